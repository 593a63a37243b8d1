//! Which drag does what, in each program's habits.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};
use winit::event::MouseButton::{self, Left, Middle, Right};
use winit::keyboard::ModifiersState;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
pub enum MouseScheme {
    /// Left drag orbits, right or middle drag pans, and Ctrl + left drag zooms.
    #[default]
    Selvage,
    /// With Alt held, left drag orbits, middle drag pans and right drag zooms.
    Maya,
    /// Middle drag orbits, pans with Shift and zooms with Ctrl. Alt + left drag does the same.
    Blender,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drag {
    Turn,
    Pan,
    Zoom,
    TurnLight,
}

impl MouseScheme {
    pub fn drag(self, button: MouseButton, keys: ModifiersState, is_flying: bool) -> Option<Drag> {
        let (shift, alt) = (keys.shift_key(), keys.alt_key());
        let by_keys = match (keys.control_key(), shift) {
            (true, _) => Drag::Zoom,
            (false, true) => Drag::Pan,
            (false, false) => Drag::Turn,
        };
        Some(match (self, button) {
            (_, Right) if shift => Drag::TurnLight,
            (Self::Selvage, Left) | (Self::Blender, Middle) => by_keys,
            (Self::Selvage, Middle | Right) => Drag::Pan,
            (Self::Blender, Left) if alt => by_keys,
            (Self::Maya, Left) if alt => Drag::Turn,
            (Self::Maya, Middle) if alt => Drag::Pan,
            (Self::Maya, Right) if alt => Drag::Zoom,
            (_, Left) if is_flying => Drag::Turn,
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_scheme_has_its_own_drags() {
        use ModifiersState as Keys;
        use MouseScheme::{Blender, Maya, Selvage};
        let none = Keys::empty();
        for (scheme, button, keys, expected) in [
            (Selvage, Left, none, Some(Drag::Turn)),
            (Selvage, Left, Keys::SHIFT, Some(Drag::Pan)),
            (Selvage, Left, Keys::CONTROL, Some(Drag::Zoom)),
            (Selvage, Middle, none, Some(Drag::Pan)),
            (Maya, Left, none, None),
            (Maya, Left, Keys::ALT, Some(Drag::Turn)),
            (Maya, Middle, Keys::ALT, Some(Drag::Pan)),
            (Maya, Right, Keys::ALT, Some(Drag::Zoom)),
            (Blender, Left, none, None),
            (Blender, Middle, none, Some(Drag::Turn)),
            (Blender, Middle, Keys::SHIFT, Some(Drag::Pan)),
            (Blender, Middle, Keys::CONTROL, Some(Drag::Zoom)),
            (Blender, Right, Keys::SHIFT, Some(Drag::TurnLight)),
        ] {
            assert_eq!(
                scheme.drag(button, keys, false),
                expected,
                "{scheme:?} {button:?}"
            );
        }
    }
}
