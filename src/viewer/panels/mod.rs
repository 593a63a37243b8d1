//! The panels round the picture, one to a file. They read the state and ask for actions.

mod browser;
mod cards;
mod hints;
mod look;
mod marks;
mod material;
mod menu;
mod outliner;
mod review;
mod timeline;
mod timings;
mod widgets;

use egui::{Button, Color32, Context, FontId, Frame, Panel, Rect, ScrollArea, TextStyle, Ui, vec2};
use strum::VariantArray;

use super::action::{Action, Tab};
use super::loaded_scene::LoadedScene;
use super::state::State;

/// In points.
const SIDE_WIDTH: f32 = 320.0;

pub fn new_context() -> Context {
    let context = Context::default();
    context.set_theme(egui::Theme::Dark);
    // The size of the panels is a setting.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.global_style_mut(|style| {
        style.animation_time = 0.0;
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(8.0, 5.0);
        style.spacing.button_padding = vec2(6.0, 2.0);
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        style
            .text_styles
            .insert(TextStyle::Small, FontId::proportional(11.0));
        let visuals = &mut style.visuals;
        // A window at rest draws nothing.
        visuals.text_cursor.blink = false;
        visuals.slider_trailing_fill = true;
        visuals.panel_fill = Color32::from_gray(38);
        visuals.window_fill = Color32::from_gray(32);
        visuals.weak_text_color = Some(Color32::from_gray(150));
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(205);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(215);
    });
    context
}

/// What the panels keep for themselves, such as text that is being typed.
#[derive(Default)]
pub struct Panels {
    pub timings: timings::Timings,
    menu: menu::Menu,
    outliner: outliner::Outliner,
    material: material::MaterialPanel,
    browser: browser::Browser,
}

impl Panels {
    /// Returns the area that is left for the picture. Without `is_shown`, that is all of it.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: &State,
        is_shown: bool,
        actions: &mut Vec<Action>,
    ) -> Rect {
        ui.ctx()
            .set_zoom_factor(state.store.stored.settings.interface_scale);
        if is_shown {
            Panel::top("menu").show(ui, |ui| self.menu.show(ui, state, actions));
            if let Some(loaded) = state.loaded.as_ref().filter(|it| timeline::is_needed(it)) {
                Panel::bottom("timeline").show(ui, |ui| timeline::show(ui, state, loaded, actions));
            }
            let most = (0.6 * ui.available_width()).max(1.0);
            let side = Panel::right("side").default_size(SIDE_WIDTH.min(most));
            let side = side.size_range((0.9 * SIDE_WIDTH).min(most)..=most);
            side.show(ui, |ui| self.side(ui, state, actions));
        }
        let picture = ui.available_rect_before_wrap();
        marks::show(ui, picture, state, is_shown, actions);
        cards::show(ui.ctx(), picture, state, actions);
        self.browser.show(ui.ctx(), state, actions);
        picture
    }

    fn side(&mut self, ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
        ui.take_available_width();
        ui.add_space(6.0);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for &tab in Tab::VARIANTS {
                let button = Button::selectable(tab == state.tab, <&str>::from(tab));
                widgets::on_click(ui.add(button), actions, Action::ShowTab(tab));
            }
        });
        ui.separator();
        if !state.hints.shown.is_empty() {
            let panel = Panel::bottom("hints").frame(Frame::NONE);
            panel.show(ui, |ui| hints::show(ui, &state.hints.shown, actions));
        }
        if let Some(loaded) = &state.loaded {
            self.tab(ui, state, loaded, actions);
        }
    }

    fn tab(&mut self, ui: &mut Ui, state: &State, loaded: &LoadedScene, actions: &mut Vec<Action>) {
        // What is too wide scrolls, or it would widen the panel.
        let scrolled = ScrollArea::both()
            .id_salt(state.tab as u8)
            .auto_shrink(false);
        scrolled.show(ui, |ui| match state.tab {
            Tab::Scene => self.outliner.show(ui, loaded, actions),
            Tab::Material => self.material.show(ui, loaded, actions),
            Tab::Look => look::show(ui, loaded, actions),
            Tab::Review => review::show(ui, state, loaded, actions),
            Tab::Timings => self.timings.show(ui),
        });
    }
}
