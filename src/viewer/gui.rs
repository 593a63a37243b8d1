//! Between the window system and egui.

use std::time::Duration;

use egui::{ClippedPrimitive, Context, Event, Order, Pos2, Rect, Ui, ViewportId};
use winit::event::WindowEvent;
use winit::window::Window;

use crate::render::Overlay;

/// A panel's edge can be dragged from this many points beside it.
const GRIP: f32 = 4.0;

/// Who an input event is for.
#[derive(PartialEq)]
pub enum InputTarget {
    Scene,
    Gui,
    Both,
}

pub struct Gui {
    platform: egui_winit::State,
    /// What the panels leave for the picture, in points.
    pub free_area: Rect,
    /// It takes all keys, and not only while a field is typed in.
    pub is_modal: bool,
    pointer: Pos2,
    was_over: bool,
    /// While a button is down, whether it went down on a panel.
    grab: Option<bool>,
}

/// One layout, ready to paint.
pub struct Layout {
    pub shapes: Vec<ClippedPrimitive>,
    /// In pixels a point.
    pub scale: f32,
    /// How soon there must be another.
    pub lasts: Duration,
}

impl Gui {
    pub fn new(context: Context, window: &Window) -> Self {
        let scale = Some(window.scale_factor() as f32);
        // Vulkan promises images of this size.
        let max_side = Some(4096);
        Self {
            platform: egui_winit::State::new(
                context,
                ViewportId::ROOT,
                window,
                scale,
                None,
                max_side,
            ),
            free_area: Rect::EVERYTHING,
            is_modal: false,
            pointer: Pos2::ZERO,
            was_over: false,
            grab: None,
        }
    }

    pub fn context(&self) -> &Context {
        self.platform.egui_ctx()
    }

    pub fn clipboard_text(&mut self) -> Option<String> {
        self.platform.clipboard_text()
    }

    pub fn is_button_down(&self) -> bool {
        self.grab.is_some()
    }

    pub fn take(&mut self, window: &Window, event: &WindowEvent) -> InputTarget {
        let target = self.target(window, event);
        // The viewer's keys, Tab and Space among them, must not also work the panels.
        let is_key = matches!(event, WindowEvent::KeyboardInput { .. });
        if !is_key || target != InputTarget::Scene {
            // Moves over the picture pile up until the next layout.
            let events = &mut self.platform.egui_input_mut().events;
            if matches!(event, WindowEvent::CursorMoved { .. }) {
                events.pop_if(|it| matches!(it, Event::PointerMoved(_)));
            }
            _ = self.platform.on_window_event(window, event);
        }
        target
    }

    fn target(&mut self, window: &Window, event: &WindowEvent) -> InputTarget {
        let either = |is_gui| {
            if is_gui {
                InputTarget::Gui
            } else {
                InputTarget::Scene
            }
        };
        match event {
            WindowEvent::CursorMoved { position, .. } => {
                let scale = egui_winit::pixels_per_point(self.context(), window);
                self.pointer = Pos2::new(position.x as f32, position.y as f32) / scale;
                let is_over = self.has_pointer();
                // A panel that the pointer has left must stop highlighting.
                match std::mem::replace(&mut self.was_over, is_over) || is_over {
                    true => InputTarget::Both,
                    false => InputTarget::Scene,
                }
            }
            WindowEvent::CursorLeft { .. } => either(self.was_over),
            WindowEvent::MouseInput { state, .. } => {
                // A click beside a menu closes that, and does no more.
                let is_over = self.has_pointer() || (state.is_pressed() && self.has_menu());
                self.grab = state.is_pressed().then_some(is_over);
                if is_over {
                    InputTarget::Gui
                } else {
                    InputTarget::Both
                }
            }
            WindowEvent::Focused(false) => {
                self.grab = None;
                InputTarget::Both
            }
            WindowEvent::MouseWheel { .. } | WindowEvent::PinchGesture { .. } => {
                either(self.has_pointer())
            }
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                either(self.is_modal || self.context().text_edit_focused() || self.has_menu())
            }
            WindowEvent::KeyboardInput { .. }
            | WindowEvent::HoveredFile(_)
            | WindowEvent::HoveredFileCancelled => InputTarget::Both,
            WindowEvent::Ime(_) | WindowEvent::Touch(_) => InputTarget::Gui,
            _ => InputTarget::Scene,
        }
    }

    fn has_menu(&self) -> bool {
        egui::Popup::is_any_open(self.context())
    }

    fn has_pointer(&self) -> bool {
        let layer = self.context().layer_id_at(self.pointer);
        let is_on_card = layer.is_some_and(|layer| layer.order != Order::Background);
        let mut picture = self.free_area;
        if picture.right() < self.context().content_rect().right() {
            picture.max.x -= GRIP;
        }
        (self.grab).unwrap_or(self.is_modal || is_on_card || !picture.contains(self.pointer))
    }

    /// `contents` returns the area that it leaves free.
    pub fn lay_out(
        &mut self,
        window: &Window,
        overlay: &mut Overlay,
        mut contents: impl FnMut(&mut Ui) -> Rect,
    ) -> Layout {
        let (context, input) = (
            self.context().clone(),
            self.platform.take_egui_input(window),
        );
        let mut output = context.run_ui(input, |ui| self.free_area = contents(ui));
        overlay.change_textures(&mut output.textures_delta);
        (self.platform).handle_platform_output(window, std::mem::take(&mut output.platform_output));
        let (shapes, scale) = (std::mem::take(&mut output.shapes), output.pixels_per_point);
        let viewport = output.viewport_output.get(&ViewportId::ROOT);
        Layout {
            shapes: context.tessellate(shapes, scale),
            scale,
            lasts: viewport.map_or(Duration::MAX, |viewport| viewport.repaint_delay),
        }
    }
}
