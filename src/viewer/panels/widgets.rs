//! Rows and small pieces that several panels use.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{
    Align, ComboBox, DragValue, Label, Layout, Response, RichText, Slider, SliderClamping, Ui, vec2,
};
use glam::Vec3;

use crate::choice::Choice;
use crate::viewer::action::Action;
use crate::viewer::request::Setting;

/// In points.
const LABEL_WIDTH: f32 = 92.0;
const NUMBER_WIDTH: f32 = 62.0;

pub fn on_click(response: Response, actions: &mut Vec<Action>, action: Action) {
    if response.clicked() {
        actions.push(action);
    }
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text).strong().size(14.0));
}

/// A remark in small print.
pub fn remark(ui: &mut Ui, text: impl Into<String>) {
    // A menu would justify it.
    ui.vertical(|ui| ui.add(Label::new(RichText::new(text).small().weak()).wrap()));
}

/// Lays `right` out from the right, and gives `left` the rest of the row.
pub fn split_row(ui: &mut Ui, left: impl FnOnce(&mut Ui), right: impl FnOnce(&mut Ui)) {
    egui::Sides::new()
        .shrink_left()
        .truncate()
        .show(ui, left, right);
}

/// The last part of a path, whichever system wrote it.
pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub fn capitalised(name: &str) -> String {
    let mut letters = name.chars().map(|it| if it == '-' { ' ' } else { it });
    let first = letters.next().map(|it| it.to_ascii_uppercase());
    first.into_iter().chain(letters).collect()
}

/// Labelled controls, each of which sets an option of the scene or of one material.
pub struct Form<'a> {
    pub ui: &'a mut Ui,
    pub actions: &'a mut Vec<Action>,
    pub material: Option<usize>,
}

impl Form<'_> {
    pub fn heading(&mut self, text: &str) {
        heading(self.ui, text);
    }

    /// `control` gives the option's new text, if the user has changed it.
    pub fn row(
        &mut self,
        label: &str,
        option: &str,
        control: impl FnOnce(&mut Ui) -> Option<String>,
    ) {
        let row = self.ui.horizontal(|ui| {
            let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                let dashes = if self.material.is_some() { "" } else { "--" };
                ui.add(Label::new(label).truncate())
                    .on_hover_text(format!("{dashes}{option}"));
            });
            ui.push_id((label, option), control).inner
        });
        if let Some(text) = row.inner {
            let setting = Setting::new(option, text);
            self.actions.push(match self.material {
                Some(material) => Action::SetInMaterial(material, setting),
                None => Action::Set(setting),
            });
        }
    }

    /// A range that starts above 0 is logarithmic. A number that is typed may lie outside it.
    pub fn slider<T: Numeric + ToString>(
        &mut self,
        label: &str,
        option: &str,
        now: T,
        range: RangeInclusive<T>,
    ) {
        self.row(label, option, |ui| {
            let (mut value, is_ratio) = (now, range.start().to_f64() > 0.0);
            let span = range.end().to_f64() - range.start().to_f64();
            let digits = if T::INTEGRAL {
                0.0
            } else {
                (3.0 - span.log10()).clamp(0.0, 9.0)
            };
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().interact_size.x = NUMBER_WIDTH;
                let number = DragValue::new(&mut value).speed(0.0);
                ui.add(
                    number
                        .fixed_decimals(digits as usize)
                        .update_while_editing(false),
                );
                ui.spacing_mut().slider_width = (ui.available_width() - 1.0).max(24.0);
                let slider = Slider::new(&mut value, range).logarithmic(is_ratio);
                ui.add(slider.clamping(SliderClamping::Never).show_value(false));
            });
            (value != now).then(|| value.to_string())
        });
    }

    pub fn choice<T: Choice>(&mut self, label: &str, option: &str, now: T) {
        self.described(label, option, now.name(), T::descriptions());
    }

    pub fn names<'n>(
        &mut self,
        label: &str,
        option: &str,
        now: &str,
        names: impl IntoIterator<Item = &'n str>,
    ) {
        self.described(
            label,
            option,
            now,
            names.into_iter().map(|name| (name, None)),
        );
    }

    fn described<'n>(
        &mut self,
        label: &str,
        option: &str,
        now: &str,
        names: impl IntoIterator<Item = (&'n str, Option<&'n str>)>,
    ) {
        self.row(label, option, |ui| {
            menu(ui, ui.available_width(), now, names).map(String::from)
        });
    }

    /// `now` is linear.
    pub fn color(&mut self, label: &str, option: &str, now: Vec3) {
        self.row(label, option, |ui| {
            let mut color = now.to_array();
            let is_changed = ui.color_edit_button_rgb(&mut color).changed();
            is_changed.then(|| color.map(|it| it.to_string()).join(","))
        });
    }
}

/// A drop-down of names, each with its help. Gives the one that was chosen, if that is new.
pub fn menu<'n>(
    ui: &mut Ui,
    width: f32,
    now: &str,
    names: impl IntoIterator<Item = (&'n str, Option<&'n str>)>,
) -> Option<&'n str> {
    let mut chosen = None;
    let menu = ComboBox::from_id_salt("menu").selected_text(now).truncate();
    menu.width(width).height(440.0).show_ui(ui, |ui| {
        for (name, help) in names {
            let mut item = ui.selectable_label(name == now, name);
            if let Some(help) = help {
                item = item.on_hover_text(help);
            }
            if item.clicked() && name != now {
                chosen = Some(name);
            }
        }
    });
    chosen
}
