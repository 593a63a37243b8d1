//! Primvars: values over a mesh, which may be indexed, and if constant may be inherited.

use std::collections::BTreeMap;

use glam::Vec4;

use super::stage::Prim;
use super::value::{Value, widen};
use crate::mesh::Cage;

/// What exporters call the main texture coordinates.
const UV_NAMES: [&str; 6] = ["st", "st0", "st_0", "UVMap", "uv", "map1"];

/// What has one value of a primvar.
#[derive(Clone, Copy, PartialEq)]
pub enum Interpolation {
    Constant,
    /// Each face.
    Uniform,
    /// Each point, interpolated linearly.
    Varying,
    /// Each point, interpolated as the surface is.
    Vertex,
    /// Each corner.
    FaceVarying,
}

pub struct Primvar {
    pub interpolation: Interpolation,
    width: usize,
    numbers: Vec<f32>,
    indices: Option<Vec<i32>>,
}

impl Primvar {
    pub fn read(prim: &Prim, name: &str) -> Option<Self> {
        Self::of_attribute(prim, &format!("primvars:{name}"), Interpolation::Constant)
    }

    pub fn of_attribute(prim: &Prim, name: &str, default: Interpolation) -> Option<Self> {
        let attribute = prim.property(name);
        let value = attribute.value()?;
        let primvar = Self {
            interpolation: match attribute.metadata("interpolation").as_deref() {
                Some("constant") => Interpolation::Constant,
                Some("uniform") => Interpolation::Uniform,
                Some("varying") => Interpolation::Varying,
                Some("vertex") => Interpolation::Vertex,
                Some("faceVarying") => Interpolation::FaceVarying,
                _ => default,
            },
            width: value.width(),
            numbers: value.into_floats(),
            indices: prim.value(&format!("{name}:indices")).map(Value::into_ints),
        };
        (!primvar.numbers.is_empty()).then_some(primvar)
    }

    /// The value at every corner of a checked cage whose corners are in the file's order.
    /// `None` if any is missing or not finite.
    pub fn at_corners<T>(&self, cage: &Cage, convert: impl Fn(Vec4) -> T) -> Option<Vec<T>> {
        let vertices = cage.faces.corner_vertices();
        let mut values = Vec::with_capacity(vertices.len());
        for face in 0..cage.faces.len() {
            for corner in cage.faces.corners(face) {
                values.push(convert(self.element(match self.interpolation {
                    Interpolation::Constant => 0,
                    Interpolation::Uniform => face,
                    Interpolation::Varying | Interpolation::Vertex => vertices[corner] as usize,
                    Interpolation::FaceVarying => corner,
                })?));
            }
        }
        Some(values)
    }

    fn element(&self, index: usize) -> Option<Vec4> {
        let index = match &self.indices {
            Some(indices) => usize::try_from(*indices.get(index)?).ok()?,
            None => index,
        };
        let tuple = self
            .numbers
            .get(index * self.width..(index + 1) * self.width)?;
        Some(widen(tuple).as_vec4()).filter(|it| it.is_finite())
    }
}

/// The primvar that maps use when they name none, or one that the mesh lacks.
pub fn main_uv_name(mesh: &Prim) -> Option<String> {
    let names = mesh.property_names();
    let names = Vec::from_iter(names.iter().filter_map(|it| it.strip_prefix("primvars:")));
    let usual = UV_NAMES.into_iter().find(|it| names.contains(it));
    let is_pairs = |name: &&str| Primvar::read(mesh, name).is_some_and(|it| it.width == 2);
    (usual.or_else(|| names.into_iter().find(is_pairs))).map(str::to_owned)
}

/// The primvars of a prim and those that it inherits, by name. A constant one has the bits of its
/// value, so that instances that inherit the same can share a hash key.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Primvars(BTreeMap<String, Option<[u32; 4]>>);

/// A primvar as a material sees it.
pub enum Reading {
    Constant(Vec4),
    Varying,
    Absent,
}

impl Primvars {
    /// These, and those among the properties of `prim` with these `names`.
    pub fn through(&self, prim: &Prim, names: &[String]) -> Self {
        let mut all = self.clone();
        let primvars = names.iter().filter(|it| !it.ends_with(":indices"));
        for name in primvars.filter_map(|it| it.strip_prefix("primvars:")) {
            let interpolation = prim
                .property(&format!("primvars:{name}"))
                .metadata("interpolation");
            if interpolation.is_some_and(|it| it != "constant") {
                all.0.insert(name.to_owned(), None);
            } else if let Some(value) = Primvar::read(prim, name).and_then(|it| it.element(0)) {
                all.0.insert(name.to_owned(), Some(bytemuck::cast(value)));
            }
        }
        all
    }

    pub fn read(&self, name: &str) -> Reading {
        match self.0.get(name) {
            Some(&Some(bits)) => Reading::Constant(bytemuck::cast(bits)),
            Some(None) => Reading::Varying,
            None => Reading::Absent,
        }
    }
}
