//! The settings that a map's samples can speak for, and the flags that state them.

use crate::choice::Choice;
use crate::options::Value;
use crate::scene::{AxisOrder, DisplacementSpace, MapSlot, Material};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Setting {
    FlipV(bool),
    Space(DisplacementSpace, AxisOrder),
    Mid(f32),
    Scale(f32),
    GreenDown(bool),
}

impl Setting {
    /// Its scene key, and the value of that.
    pub fn key_and_value(self) -> (&'static str, serde_json::Value) {
        // By way of text, or 0.1 would gain digits as an `f64`.
        let number = |it: f32| it.to_string().parse().unwrap_or_default();
        match self {
            Self::FlipV(is_flipped) => ("flip-v", is_flipped.into()),
            Self::Space(space, _) => ("displacement-space", space.name().into()),
            Self::Mid(mid) => ("displacement-mid", number(mid)),
            Self::Scale(scale) => ("displacement-scale", number(scale)),
            Self::GreenDown(is_down) => {
                ("normal-green", if is_down { "down" } else { "up" }.into())
            }
        }
    }

    pub fn flags(self) -> String {
        let (key, value) = self.key_and_value();
        let flag = format!("--{key} {}", value.to_string().trim_matches('"'));
        match self {
            Self::FlipV(true) => "--flip-v".to_owned(),
            Self::FlipV(false) => "--no-flip-v".to_owned(),
            Self::Space(_, axes) if axes != AxisOrder::default() => {
                format!("{flag} --displacement-axes {}", axes.text())
            }
            _ => flag,
        }
    }

    /// The other reading, where there are only two.
    pub fn opposite(self) -> Option<Self> {
        match self {
            Self::FlipV(is_flipped) => Some(Self::FlipV(!is_flipped)),
            Self::GreenDown(is_down) => Some(Self::GreenDown(!is_down)),
            _ => None,
        }
    }

    /// Whether the user or the model has given `material` this setting, with any value.
    pub fn is_stated(self, material: &Material) -> bool {
        let displacement = material.displacement.as_ref();
        match self {
            Self::FlipV(_) => material.stated.flip_v,
            Self::Space(..) => material.stated.displacement_space,
            Self::Mid(_) => displacement.is_some_and(|it| it.mid.is_some()),
            Self::Scale(_) => displacement.is_some_and(|it| it.scale.is_some()),
            Self::GreenDown(_) => material.stated.normal_green,
        }
    }

    /// Flipping is left out, since it can change a cage.
    pub fn apply(self, material: &mut Material) {
        match (self, &mut material.displacement) {
            (Self::Space(space, axes), Some(it)) => {
                it.space = space;
                if it.axes == AxisOrder::default() {
                    it.axes = axes;
                }
            }
            (Self::Mid(mid), Some(it)) => it.mid = Some(mid),
            (Self::Scale(scale), Some(it)) => it.scale = Some(scale),
            (Self::GreenDown(is_down), _) => {
                let map = material.map_mut(MapSlot::Normal).into_iter();
                map.for_each(|it| it.set_green_down(is_down));
            }
            _ => {}
        }
    }
}
