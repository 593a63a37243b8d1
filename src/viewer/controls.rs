//! What the mouse and the keys mean.

use glam::DVec2;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, ModifiersState, NamedKey};

pub const CONTROLS: &str = "\
Controls:
  Left drag                          orbit
  Right, middle or Shift+left drag   pan
  Wheel, pinch or Ctrl+left drag     zoom
  F or Home                          frame everything
  R                                  go back to the scene's camera
  Space                              play or pause the animation
  Q or Escape                        quit";

/// How far a drag or a touchpad goes for one click of a wheel.
const PIXELS_PER_STEP: f64 = 30.0;

/// Places and distances are in pixels, from the top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Orbit(DVec2),
    Pan(DVec2),
    Zoom { steps: f64, at: Option<DVec2> },
    FrameAll,
    ResetCamera,
    PlayOrPause,
    Quit,
}

#[derive(Default)]
pub struct Controls {
    cursor: Option<DVec2>,
    held: Option<MouseButton>,
    modifiers: ModifiersState,
}

impl Controls {
    pub fn interpret(&mut self, event: &WindowEvent) -> Option<Action> {
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::MouseInput { state, button, .. } => {
                self.held = state.is_pressed().then_some(*button);
            }
            // The release may go to another window.
            WindowEvent::Focused(false) => self.held = None,
            WindowEvent::CursorMoved { position, .. } => {
                let cursor = DVec2::new(position.x, position.y);
                let previous = self.cursor.replace(cursor)?;
                return self.drag(cursor - previous);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                return self.zoom(match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_STEP,
                });
            }
            WindowEvent::PinchGesture { delta, .. } => return self.zoom(8.0 * delta),
            // Keys that are down as the window gains focus were meant for another window.
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } if event.state.is_pressed() && !event.repeat => {
                return key(&event.logical_key);
            }
            _ => {}
        }
        None
    }

    fn drag(&self, by: DVec2) -> Option<Action> {
        match self.held? {
            MouseButton::Left if self.modifiers.control_key() => Some(Action::Zoom {
                steps: -by.y / PIXELS_PER_STEP,
                at: None,
            }),
            MouseButton::Left if !self.modifiers.shift_key() => Some(Action::Orbit(by)),
            MouseButton::Left | MouseButton::Middle | MouseButton::Right => Some(Action::Pan(by)),
            _ => None,
        }
    }

    fn zoom(&self, steps: f64) -> Option<Action> {
        let at = self.cursor;
        steps.is_normal().then_some(Action::Zoom { steps, at })
    }
}

fn key(key: &Key) -> Option<Action> {
    match key.as_ref() {
        Key::Character("f" | "F") | Key::Named(NamedKey::Home) => Some(Action::FrameAll),
        Key::Character("r" | "R") => Some(Action::ResetCamera),
        Key::Named(NamedKey::Space) => Some(Action::PlayOrPause),
        Key::Character("q" | "Q") | Key::Named(NamedKey::Escape) => Some(Action::Quit),
        _ => None,
    }
}
