//! A mesh's `BlendShape` prims, and their weights over time.

use std::sync::Arc;

use glam::{Mat3, Vec3};

use super::animation::{SkelAnimation, varies};
use crate::formats::usd::stage::Prim;
use crate::formats::usd::value::Value;
use crate::limits;
use crate::mesh::{BlendShape, in_between_weights};
use crate::scene::Track;

#[derive(Default)]
pub struct Shapes {
    pub of_points: Vec<BlendShape>,
    /// As many, with what each adds to the normals.
    pub of_normals: Vec<BlendShape>,
    pub channels: Vec<Channel>,
    offset_count: usize,
}

/// Weighs a shape and its in-betweens.
pub struct Channel {
    weight: Arc<Track>,
    /// By shape: the weight at which it is whole.
    stops: Vec<f32>,
}

impl Channel {
    pub fn moves(&self) -> bool {
        varies(&self.weight)
    }

    pub fn weights_at(&self, seconds: f64) -> Vec<f32> {
        in_between_weights(&self.stops, self.weight.at(seconds).x as f32)
    }
}

impl Shapes {
    /// Those that `animation` weighs, with their offsets taken through `to_cage`.
    pub fn read(
        mesh: &Prim,
        animation: &SkelAnimation,
        vertices: usize,
        to_cage: Mat3,
    ) -> Result<Self, String> {
        let names = mesh.texts("skel:blendShapes");
        let targets = mesh.property("skel:blendShapeTargets").targets();
        if names.len() != targets.len() {
            return Err("it does not have a target for each of its skel:blendShapes".into());
        }
        let mut shapes = Self::default();
        for (name, target) in names.iter().zip(targets) {
            if let Some(weight) = animation.weights.get(name).cloned() {
                let stops = shapes.add(&mesh.stage.prim(&target), vertices, to_cage);
                let stops = stops.map_err(|cause| format!("its blend shape {target}: {cause}"))?;
                shapes.channels.push(Channel { weight, stops });
            }
        }
        Ok(shapes)
    }

    /// Returns the stops.
    fn add(&mut self, prim: &Prim, vertices: usize, to_cage: Mat3) -> Result<Vec<f32>, String> {
        let indices = prim.ints("pointIndices");
        if let Some(point) = indices.iter().find(|&&it| it as usize >= vertices) {
            return Err(format!("it names point {point} of {vertices}"));
        }
        let count = if indices.is_empty() {
            vertices
        } else {
            indices.len()
        };
        let vertex = |at: usize| indices.get(at).map_or(at as u32, |&it| it as u32);
        let mut read = |name: &str, matrix: Mat3| {
            let given = prim
                .value(name)
                .map(Value::into_vectors)
                .unwrap_or_default();
            if ![0, count].contains(&given.len()) || !given.iter().all(|it| it.is_finite()) {
                return Err(format!("it needs {count} finite offsets"));
            }
            let offsets = given.iter().map(|it| matrix * it.truncate().as_vec3());
            let offsets = offsets.enumerate().filter(|it| it.1 != Vec3::ZERO);
            let offsets = Vec::from_iter(offsets.map(|(at, offset)| (vertex(at), offset)));
            self.offset_count += offsets.len();
            limits::SHAPE_OFFSETS.check(self.offset_count)?;
            Ok(BlendShape { offsets })
        };
        let in_between = |name: String| {
            let stop = name
                .starts_with("inbetweens:")
                .then(|| prim.property(&name).number("weight"))??;
            Some((stop as f32, format!("{name}:normalOffsets"), name))
        };
        let whole = (1.0, "normalOffsets".to_owned(), "offsets".to_owned());
        let in_betweens = prim.property_names().into_iter().filter_map(in_between);
        let mut stops = Vec::new();
        for (stop, normals, points) in [whole].into_iter().chain(in_betweens) {
            stops.push(stop);
            self.of_points.push(read(&points, to_cage)?);
            self.of_normals
                .push(read(&normals, to_cage.inverse().transpose())?);
        }
        Ok(stops)
    }
}
