//! Between the window system and egui.

use std::time::{Duration, Instant};

use egui::{Event, PointerButton, Pos2, Rect, ViewportId, vec2};
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, NamedKey};

use crate::render::Overlay;

/// Who an input event is for.
#[derive(PartialEq)]
pub enum InputTarget {
    Scene,
    Gui,
    /// The pointer has left the panel, which must stop highlighting.
    Both,
}

pub struct Gui {
    context: egui::Context,
    start: Instant,
    events: Vec<Event>,
    modifiers: egui::Modifiers,
    pointer: Pos2,
    was_over: bool,
    /// While a button is down, whether it went down on the panel.
    grab: Option<bool>,
    is_shown: bool,
}

impl Gui {
    pub fn new() -> Self {
        let context = egui::Context::default();
        context.set_theme(egui::Theme::Dark);
        context.global_style_mut(|style| {
            // Each step of an animation would draw the whole scene again.
            style.animation_time = 0.0;
            style.visuals.text_cursor.blink = false;
            style.visuals.widgets.noninteractive.fg_stroke.color = egui::Color32::from_gray(200);
            style.interaction.selectable_labels = false;
        });
        Self {
            context,
            start: Instant::now(),
            events: Vec::new(),
            modifiers: egui::Modifiers::NONE,
            pointer: Pos2::ZERO,
            was_over: false,
            grab: None,
            is_shown: false,
        }
    }

    /// `scale` is in pixels a point.
    pub fn take(&mut self, event: &WindowEvent, scale: f64) -> InputTarget {
        if !self.is_shown {
            self.events.clear();
        }
        let modifiers = self.modifiers;
        let is_ours = match event {
            WindowEvent::ModifiersChanged(keys) => {
                self.modifiers = egui::Modifiers {
                    alt: keys.state().alt_key(),
                    ctrl: keys.state().control_key(),
                    command: keys.state().control_key(),
                    shift: keys.state().shift_key(),
                    mac_cmd: false,
                };
                self.events.push(Event::ModifiersChanged(self.modifiers));
                false
            }
            WindowEvent::CursorMoved { position, .. } => {
                let position = position.to_logical::<f32>(scale);
                self.pointer = Pos2::new(position.x, position.y);
                self.events
                    .pop_if(|it| matches!(it, Event::PointerMoved(_)));
                self.events.push(Event::PointerMoved(self.pointer));
                let is_over = self.has_pointer();
                if std::mem::replace(&mut self.was_over, is_over) && !is_over {
                    return InputTarget::Both;
                }
                is_over
            }
            WindowEvent::CursorLeft { .. } if self.grab.is_none() && self.was_over => {
                self.events.push(Event::PointerGone);
                true
            }
            WindowEvent::MouseInput { state, button, .. } => {
                let (is_over, pressed) = (self.has_pointer(), state.is_pressed());
                self.grab = pressed.then_some(is_over);
                if *button == MouseButton::Left {
                    self.events.push(Event::PointerButton {
                        pos: self.pointer,
                        button: PointerButton::Primary,
                        pressed,
                        modifiers,
                    });
                }
                // A click beside the panel closes its menus.
                if !is_over && self.is_shown {
                    return InputTarget::Both;
                }
                is_over
            }
            WindowEvent::MouseWheel { delta, .. } if self.has_pointer() => {
                let points = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => 40.0 * lines,
                    MouseScrollDelta::PixelDelta(pixels) => (pixels.y / scale) as f32,
                };
                self.events.push(Event::MouseWheel {
                    unit: egui::MouseWheelUnit::Point,
                    delta: vec2(0.0, points),
                    phase: egui::TouchPhase::Move,
                    modifiers,
                });
                true
            }
            WindowEvent::KeyboardInput { event, .. }
                if event.state.is_pressed()
                    && self.is_shown
                    && self.context.egui_wants_keyboard_input() =>
            {
                self.type_key(&event.logical_key, event.text.as_deref());
                true
            }
            _ => false,
        };
        if is_ours {
            InputTarget::Gui
        } else {
            InputTarget::Scene
        }
    }

    fn type_key(&mut self, key: &Key, text: Option<&str>) {
        let key = match key {
            Key::Named(NamedKey::Space) => None,
            Key::Named(name) => egui::Key::from_name(&format!("{name:?}")),
            Key::Character(letter) if self.modifiers.ctrl => egui::Key::from_name(letter),
            _ => None,
        };
        match (key, text) {
            (Some(key), _) => self.events.extend([true, false].map(|pressed| Event::Key {
                key,
                physical_key: None,
                pressed,
                repeat: false,
                modifiers: self.modifiers,
            })),
            (None, Some(text)) => self.events.push(Event::Text(text.to_owned())),
            (None, None) => {}
        }
    }

    fn has_pointer(&self) -> bool {
        let layer = self.context.layer_id_at(self.pointer);
        let is_over = layer.is_some_and(|layer| layer.order != egui::Order::Background);
        self.grab.unwrap_or(self.is_shown && is_over)
    }

    pub fn hide(&mut self, overlay: &mut Overlay) {
        self.is_shown = false;
        overlay.set_shapes(&[], 1.0);
    }

    /// Lays out a window of `size` pixels, and says how soon that must be done again.
    pub fn show(
        &mut self,
        overlay: &mut Overlay,
        size: [u32; 2],
        scale: f32,
        mut contents: impl FnMut(&egui::Context),
    ) -> Duration {
        self.is_shown = true;
        let points = vec2(size[0] as f32, size[1] as f32) / scale;
        let mut input = egui::RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, points)),
            time: Some(self.start.elapsed().as_secs_f64()),
            events: std::mem::take(&mut self.events),
            ..Default::default()
        };
        let viewport = input.viewports.entry(ViewportId::ROOT).or_default();
        viewport.native_pixels_per_point = Some(scale);

        let mut output = self.context.run_ui(input, |ui| contents(ui.ctx()));
        let atlas = output.textures_delta.set.remove(&Default::default());
        overlay.change_atlas(atlas.into_iter().flatten());
        output.textures_delta.clear();
        let (shapes, scale) = (std::mem::take(&mut output.shapes), output.pixels_per_point);
        overlay.set_shapes(&self.context.tessellate(shapes, scale), scale);
        let viewport = output.viewport_output.get(&ViewportId::ROOT);
        viewport.map_or(Duration::MAX, |viewport| viewport.repaint_delay)
    }
}
