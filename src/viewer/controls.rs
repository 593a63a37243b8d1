//! What the mouse and the keys mean.

use std::path::PathBuf;

use glam::{DVec2, DVec3};
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, KeyCode, ModifiersState, NamedKey, PhysicalKey};

use crate::options::Overrides;

pub const CONTROLS: &str = "\
Controls:
  Left drag                          orbit; in flight, look round
  Right, middle or Shift+left drag   pan
  Wheel, pinch or Ctrl+left drag     zoom; in flight, set the speed
  V                                  fly or orbit
  W A S D, Q E                       in flight, move; Shift is faster
  F or Home                          frame everything
  R                                  go back to the scene's camera
  Space                              play or pause the animation
  M, Shift+M                         next or previous shading mode
  Tab                                show or hide the panel
  H or F1                            show or hide these keys
  F2                                 write a screenshot
  Ctrl+S                             save the view as a scene
  F5                                 load the files again
  F12                                capture a frame, with --capture
  Escape, or Q unless flying         quit";

/// By place on the keyboard, whatever its layout. The axes are right, up and forward.
const FLIGHT_KEYS: [(KeyCode, DVec3); 6] = [
    (KeyCode::KeyW, DVec3::Z),
    (KeyCode::KeyS, DVec3::NEG_Z),
    (KeyCode::KeyD, DVec3::X),
    (KeyCode::KeyA, DVec3::NEG_X),
    (KeyCode::KeyE, DVec3::Y),
    (KeyCode::KeyQ, DVec3::NEG_Y),
];

const SHIFT_SPEED: f64 = 4.0;

/// How far a drag or a touchpad goes for one click of a wheel.
const PIXELS_PER_STEP: f64 = 30.0;

/// Places and distances are in pixels, from the top left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Turn(DVec2),
    Pan(DVec2),
    Zoom { steps: f64, at: Option<DVec2> },
    FrameAll,
    Reset,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Move(Move),
    FlyOrOrbit,
    PlayOrPause,
    StepShading(isize),
    SetOptions(Box<Overrides>),
    Open(PathBuf),
    Reload,
    Screenshot,
    Capture,
    SaveView,
    TogglePanel,
    ToggleHelp,
    Quit,
}

#[derive(Default)]
pub struct Controls {
    cursor: Option<DVec2>,
    held: Option<MouseButton>,
    modifiers: ModifiersState,
    /// Which of [`FLIGHT_KEYS`] are down.
    flight_keys: [bool; FLIGHT_KEYS.len()],
}

impl Controls {
    pub fn interpret(&mut self, event: &WindowEvent, is_flying: bool) -> Option<Action> {
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::MouseInput { state, button, .. } => {
                self.held = state.is_pressed().then_some(*button);
            }
            // The release may go to another window.
            WindowEvent::Focused(false) => (self.held, self.flight_keys) = Default::default(),
            WindowEvent::CursorMoved { position, .. } => {
                let cursor = DVec2::new(position.x, position.y);
                let previous = self.cursor.replace(cursor)?;
                return self.drag(cursor - previous).map(Action::Move);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                return self.zoom(match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_STEP,
                });
            }
            WindowEvent::PinchGesture { delta, .. } => return self.zoom(8.0 * delta),
            WindowEvent::DroppedFile(path) => return Some(Action::Open(path.clone())),
            // Keys that are down as the window gains focus were meant for another window.
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } if !event.repeat => return self.key(event, is_flying),
            _ => {}
        }
        None
    }

    /// Where the keys that are down would fly to. Its longest component is a factor on the speed.
    pub fn heading(&self) -> DVec3 {
        let keys = FLIGHT_KEYS.iter().zip(self.flight_keys);
        let sum: DVec3 = keys.filter_map(|(key, down)| down.then_some(key.1)).sum();
        match self.modifiers.shift_key() {
            true => sum * SHIFT_SPEED,
            false => sum,
        }
    }

    fn drag(&self, by: DVec2) -> Option<Move> {
        match self.held? {
            MouseButton::Left if self.modifiers.control_key() => Some(Move::Zoom {
                steps: -by.y / PIXELS_PER_STEP,
                at: None,
            }),
            MouseButton::Left if !self.modifiers.shift_key() => Some(Move::Turn(by)),
            MouseButton::Left | MouseButton::Middle | MouseButton::Right => Some(Move::Pan(by)),
            _ => None,
        }
    }

    fn zoom(&self, steps: f64) -> Option<Action> {
        let zoom = Move::Zoom {
            steps,
            at: self.cursor,
        };
        steps.is_normal().then_some(Action::Move(zoom))
    }

    fn key(&mut self, event: &KeyEvent, is_flying: bool) -> Option<Action> {
        let (is_down, control) = (event.state.is_pressed(), self.modifiers.control_key());
        let is_this = |key: &(KeyCode, _)| PhysicalKey::Code(key.0) == event.physical_key;
        if let Some(index) = FLIGHT_KEYS.iter().position(is_this) {
            self.flight_keys[index] = is_down && is_flying && !control;
            if self.flight_keys[index] {
                return None;
            }
        }
        Some(match event.logical_key.as_ref() {
            _ if !is_down || self.modifiers.alt_key() => return None,
            Key::Character("s" | "S") if control => Action::SaveView,
            Key::Character("f" | "F") | Key::Named(NamedKey::Home) => Action::Move(Move::FrameAll),
            Key::Character("r" | "R") => Action::Move(Move::Reset),
            Key::Character("v" | "V") => Action::FlyOrOrbit,
            Key::Character("m") => Action::StepShading(1),
            Key::Character("M") => Action::StepShading(-1),
            Key::Character("h" | "H" | "?") | Key::Named(NamedKey::F1) => Action::ToggleHelp,
            Key::Named(NamedKey::Tab) => Action::TogglePanel,
            Key::Named(NamedKey::F2) => Action::Screenshot,
            Key::Named(NamedKey::F5) => Action::Reload,
            Key::Named(NamedKey::F12) => Action::Capture,
            Key::Named(NamedKey::Space) => Action::PlayOrPause,
            Key::Character("q" | "Q") | Key::Named(NamedKey::Escape) => Action::Quit,
            _ => return None,
        })
    }
}
