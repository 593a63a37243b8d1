//! What the mouse and the keys mean.

use glam::{DVec2, DVec3};
use strum::VariantArray;
use winit::event::{KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{Key, KeyCode, ModifiersState, NamedKey, PhysicalKey};

use super::action::{Action, Browse, Move, Tab, Transport, Visibility};
use super::mouse::{Drag, MouseScheme};

pub const CONTROLS: &str = "\
Controls:
  Left drag                          orbit; in flight, look round
  Right, middle or Shift+left drag   pan
  Wheel, pinch or Ctrl+left drag     zoom; in flight, set the speed
  Shift+right drag                   turn the lights and the sky
  Click                              select a model and its material
  X, I, U                            hide it, isolate it, show all
  F, Home                            frame it, frame everything
  R                                  go back to the scene's camera
  V                                  fly or orbit
  W A S D, Q E                       in flight, move; Shift is faster
  Space, Left, Right                 play or pause; step by a frame
  M, Shift+M                         next or previous shading mode
  C                                  show or hide the cage
  B                                  wipe to the next other version
  Tab, 1 to 5                        show or hide the panels; choose a tab
  H or F1                            show or hide these keys
  Ctrl+O, Ctrl+V                     open files; open a copied path
  Ctrl+S                             save the view as a scene
  F2                                 write a screenshot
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

/// A button that comes up within this many pixels of where it went down has clicked.
const CLICK_TRAVEL: f64 = 4.0;

/// What input means just now.
#[derive(Clone, Copy)]
pub struct Mode {
    pub mouse: MouseScheme,
    pub is_flying: bool,
    /// The picture's top left corner in the window.
    pub origin: DVec2,
}

#[derive(Default)]
pub struct Controls {
    cursor: Option<DVec2>,
    held: Option<MouseButton>,
    /// How far the cursor has gone since that went down.
    travel: f64,
    modifiers: ModifiersState,
    /// Which of [`FLIGHT_KEYS`] are down.
    flight_keys: [bool; FLIGHT_KEYS.len()],
}

impl Controls {
    pub fn interpret(&mut self, event: &WindowEvent, mode: Mode) -> Option<Action> {
        let in_picture = self.cursor.map(|at| at - mode.origin);
        match event {
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::MouseInput { state, button, .. } if state.is_pressed() => {
                (self.held, self.travel) = (Some(*button), 0.0);
            }
            WindowEvent::MouseInput { .. } => {
                let is_click = self.held.take() == Some(MouseButton::Left)
                    && self.travel < CLICK_TRAVEL
                    && self.modifiers.is_empty();
                return in_picture.filter(|_| is_click).map(Action::Pick);
            }
            // The release may go to another window.
            WindowEvent::Focused(false) => (self.held, self.flight_keys) = Default::default(),
            WindowEvent::CursorMoved { position, .. } => {
                let cursor = DVec2::new(position.x, position.y);
                let by = cursor - self.cursor.replace(cursor)?;
                self.travel += by.length();
                return self.drag(by, mode).filter(|_| by != DVec2::ZERO);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let steps = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_PER_STEP,
                };
                return zoom(steps, in_picture);
            }
            WindowEvent::PinchGesture { delta, .. } => return zoom(8.0 * delta, in_picture),
            // Keys that are down as the window gains focus were meant for another window.
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } => return self.key(event, mode.is_flying),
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

    fn drag(&self, by: DVec2, mode: Mode) -> Option<Action> {
        match mode
            .mouse
            .drag(self.held?, self.modifiers, mode.is_flying)?
        {
            Drag::Turn => Some(Action::Move(Move::Turn(by))),
            Drag::Pan => Some(Action::Move(Move::Pan(by))),
            Drag::Zoom if mode.mouse == MouseScheme::Maya => {
                zoom((by.x + by.y) / PIXELS_PER_STEP, None)
            }
            Drag::Zoom => zoom(-by.y / PIXELS_PER_STEP, None),
            Drag::TurnLight => Some(Action::TurnLight(by)),
        }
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
            Key::Named(NamedKey::ArrowLeft) => Action::Transport(Transport::Step(-1)),
            Key::Named(NamedKey::ArrowRight) => Action::Transport(Transport::Step(1)),
            _ if event.repeat => return None,
            Key::Character("s" | "S") if control => Action::SaveView,
            Key::Character("o" | "O") if control => Action::Browse(Some(Browse::Open)),
            Key::Character("v" | "V") if control => Action::Paste,
            Key::Character("q" | "Q") | Key::Named(NamedKey::Escape) => Action::Quit,
            Key::Character(_) if control => return None,
            Key::Character("f" | "F") => Action::FrameSelected,
            Key::Named(NamedKey::Home) => Action::FrameAll,
            Key::Character("x" | "X") => Action::Visibility(Visibility::HideSelected),
            Key::Character("i" | "I") => Action::Visibility(Visibility::IsolateSelected),
            Key::Character("u" | "U") => Action::Visibility(Visibility::ShowAll),
            Key::Character("c" | "C") => Action::ToggleCage,
            Key::Character("b" | "B") => Action::NextComparison,
            Key::Character("r" | "R") => Action::Move(Move::Reset),
            Key::Character("v" | "V") => Action::FlyOrOrbit,
            Key::Character("m") => Action::StepShading(1),
            Key::Character("M") => Action::StepShading(-1),
            Key::Character("h" | "H" | "?") | Key::Named(NamedKey::F1) => Action::ToggleHelp,
            Key::Named(NamedKey::Tab) => Action::TogglePanels,
            Key::Named(NamedKey::F2) => Action::Screenshot,
            Key::Named(NamedKey::F5) => Action::Reload,
            Key::Named(NamedKey::F12) => Action::Capture,
            Key::Named(NamedKey::Space) => Action::Transport(Transport::PlayOrPause),
            Key::Character(digit) => {
                let index = digit.parse::<usize>().ok()?.checked_sub(1)?;
                Action::ShowTab(*Tab::VARIANTS.get(index)?)
            }
            _ => return None,
        })
    }
}

fn zoom(steps: f64, at: Option<DVec2>) -> Option<Action> {
    (steps.is_normal()).then_some(Action::Move(Move::Zoom { steps, at }))
}
