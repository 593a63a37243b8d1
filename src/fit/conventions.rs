//! How a baker wrote a displacement map: all that `fit` searches and solves for.

use std::fmt::{self, Display, Formatter};

use glam::{Mat3, Vec3};

use crate::options::values::Number;
use crate::options::{Options, Overrides};
use crate::scene::{AxisOrder, DisplacementSpace};
use crate::surface::{Subdivision, UvSmoothing};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conventions {
    pub subdivision: Subdivision,
    pub uv_smoothing: UvSmoothing,
    /// While searching, against how the scene reads the map; in a report, against its file.
    pub flip_v: bool,
    /// Whether `flip_v` takes a flag. That turns every map, where a folder has its own for each.
    pub states_flip: bool,
    pub space: DisplacementSpace,
    pub axes: AxisOrder,
    pub scale: f32,
    pub mid: f32,
}

impl Conventions {
    /// From a sample to a vector in `space`.
    pub fn axes_matrix(&self) -> Mat3 {
        self.axes.matrix(self.space)
    }

    /// Makes `overrides` choose these conventions.
    pub fn write_to(&self, overrides: &mut Overrides) {
        let is_vector = self.space != DisplacementSpace::Scalar;
        let is_subdivided = self.subdivision != Subdivision::None;
        overrides.surface.subdivision = Some(self.subdivision);
        overrides.surface.uv_smoothing = is_subdivided.then_some(self.uv_smoothing);
        let material = &mut overrides.material;
        if self.states_flip {
            (material.flip_v, material.no_flip_v) = (self.flip_v, !self.flip_v);
        }
        material.displacement_space = Some(self.space);
        material.displacement_axes = is_vector.then_some(self.axes);
        material.displacement_scale = Some(Number(self.scale));
        material.displacement_mid = Some(Number(self.mid));
    }

    /// The arguments that choose these conventions.
    pub fn flags(&self) -> Vec<String> {
        let mut overrides = Overrides::default();
        self.write_to(&mut overrides);
        let mut words = Vec::new();
        for field in overrides.fields() {
            for value in field.value.texts() {
                words.push(format!("--{}", field.name));
                words.extend(
                    field
                        .flag
                        .filter(|it| !it.placeholder.is_empty())
                        .map(|_| value),
                );
            }
        }
        words
    }
}

impl Display for Conventions {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.flags().join(" "))
    }
}

/// The 48 signed orders of three axes, the plain one first.
pub fn axis_orders() -> impl Iterator<Item = AxisOrder> + Clone {
    const ORDERS: [[usize; 3]; 6] = [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ];
    (0..48).map(|index: usize| {
        let sign = |channel: usize| [1.0, -1.0][index >> channel & 1];
        let axis = |channel: usize| Vec3::AXES[ORDERS[index / 8][channel]] * sign(channel);
        AxisOrder([0, 1, 2].map(axis))
    })
}
