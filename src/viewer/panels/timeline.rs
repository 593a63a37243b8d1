//! The bar under an animated scene.

use egui::{Align, Button, Layout, Slider, Ui};

use super::widgets::{menu, on_click};
use crate::viewer::action::{Action, Transport};
use crate::viewer::loaded_scene::LoadedScene;
use crate::viewer::preferences::Preferences;
use crate::viewer::request::Setting;
use crate::viewer::state::State;

pub fn is_needed(loaded: &LoadedScene) -> bool {
    loaded.playback.duration() > 0.0 || loaded.scene.clips.len() > 1
}

pub fn show(ui: &mut Ui, state: &State, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    let (playback, preferences) = (&loaded.playback, &state.store.stored.settings);
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let play = if playback.is_playing() { "⏸" } else { "▶" };
        for (icon, help, transport) in [
            ("⏮", "To the start", Transport::Seek(0.0)),
            ("⏴", "Back a frame (Left)", Transport::Step(-1)),
            (play, "Play or pause (Space)", Transport::PlayOrPause),
            ("⏵", "On a frame (Right)", Transport::Step(1)),
        ] {
            let button = ui.add(Button::new(icon).min_size(egui::vec2(26.0, 0.0)));
            on_click(
                button.on_hover_text(help),
                actions,
                Action::Transport(transport),
            );
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            clips(ui, loaded, actions);
            let mut loops = preferences.loops;
            if ui.checkbox(&mut loops, "Loop").changed() {
                actions.push(Action::Prefer(Box::new(Preferences {
                    loops,
                    ..preferences.clone()
                })));
            }
            let (mut position, duration) = (playback.position(), playback.duration());
            let rate = preferences.frames_per_second;
            let last = (duration * rate).round().to_string();
            let (frame, digits) = ((position * rate).round(), last.len());
            let places = format!("{duration:.2}").len();
            ui.monospace(format!("{frame:>digits$}/{last} {position:>places$.2} s"));

            ui.spacing_mut().slider_width = ui.available_width().max(24.0);
            let slider = Slider::new(&mut position, 0.0..=duration).show_value(false);
            let slider = slider
                .smart_aim(false)
                .clamping(egui::SliderClamping::Never);
            if ui.add(slider).is_pointer_button_down_on() {
                let on_frame = ((position * rate).round() / rate).min(duration);
                let is_there =
                    !playback.is_playing() && (on_frame - playback.position()).abs() < 0.1 / rate;
                actions.extend((!is_there).then_some(Action::Transport(Transport::Seek(on_frame))));
            }
        });
    });
    ui.add_space(2.0);
}

fn clips(ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    let clips = &loaded.scene.clips;
    if clips.len() > 1 {
        let now = clips
            .iter()
            .find(|it| it.is_playing)
            .map_or("", |it| &it.name);
        let names = clips.iter().map(|it| (it.name.as_str(), None));
        let chosen = ui
            .allocate_ui(egui::vec2(130.0, 20.0), |ui| menu(ui, 130.0, now, names))
            .inner;
        actions.extend(chosen.map(|name| Action::Set(Setting::new("animation", name))));
    }
}
