//! The scene's warnings, under whichever tab is open.

use egui::{Label, RichText, ScrollArea, Ui};

use super::widgets::on_click;
use crate::viewer::action::Action;
use crate::viewer::hints::Hint;

/// Of the window's height.
const LARGEST_SHARE: f32 = 0.3;

pub fn show(ui: &mut Ui, hints: &[Hint], actions: &mut Vec<Action>) {
    let title = match hints.len() {
        1 => "⚠ 1 warning".into(),
        count => format!("⚠ {count} warnings"),
    };
    ui.add_space(6.0);
    ui.label(RichText::new(title).color(ui.visuals().warn_fg_color));
    let height = LARGEST_SHARE * ui.ctx().content_rect().height();
    let scrolled = ScrollArea::vertical()
        .max_height(height)
        .min_scrolled_height(height);
    scrolled.auto_shrink([false, true]).show(ui, |ui| {
        for (index, hint) in hints.iter().enumerate() {
            ui.add(Label::new(RichText::new(hint.without_folders()).size(12.0)).wrap())
                .on_hover_text(&hint.text);
            ui.horizontal(|ui| {
                if !hint.remedy.is_empty() {
                    let flags = hint
                        .remedy
                        .iter()
                        .map(|it| format!("--{} {}", it.name, it.text));
                    let button = ui
                        .button("Apply")
                        .on_hover_text(Vec::from_iter(flags).join(" "));
                    on_click(button, actions, Action::ApplyHint(index));
                }
                on_click(ui.button("Dismiss"), actions, Action::DismissHint(index));
            });
            ui.add_space(4.0);
        }
    });
}
