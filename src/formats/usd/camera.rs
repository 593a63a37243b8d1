//! `Camera` prims.

use glam::{DAffine3, Vec2, Vec4Swizzles};

use super::stage::Prim;
use crate::scene::{CameraRig, Motion, Scene};

/// USD's defaults, in tenths of a scene unit.
const FOCAL_LENGTH: f64 = 50.0;
const VERTICAL_APERTURE: f64 = 15.2908;

/// A near plane within this share of the scene's depth is taken to be there only for precision.
const NEGLIGIBLE_NEAR: f64 = 0.05;

pub struct Lens {
    /// The near and far distances, if it gives them. They are not obeyed.
    pub clipping: Option<Vec2>,
    name: String,
    path: String,
    is_orthographic: bool,
    focal_length: f64,
    aperture: f64,
}

impl Lens {
    pub fn read(prim: &Prim) -> Self {
        let length = |name, default| prim.number(name).filter(|&it| it > 0.0).unwrap_or(default);
        let offsets = ["horizontalApertureOffset", "verticalApertureOffset"];
        if offsets
            .iter()
            .any(|it| prim.number(it).is_some_and(|it| it != 0.0))
        {
            prim.stage.report().leave_out("aperture offsets");
        }
        if prim.property("focalLength").times().len() > 1 {
            prim.stage.report().leave_out("changes of focal length");
        }
        let clipping = prim.value("clippingRange").and_then(|it| it.into_vector());
        Self {
            clipping: clipping.map(|it| it.xy()),
            name: prim.name().to_owned(),
            path: prim.path().to_owned(),
            is_orthographic: prim.text("projection").as_deref() == Some("orthographic"),
            focal_length: length("focalLength", FOCAL_LENGTH),
            aperture: length("verticalAperture", VERTICAL_APERTURE),
        }
    }

    /// It goes by its prim's name, or by its path if another camera has that name.
    pub fn add_to(&self, scene: &mut Scene, motion: Motion) {
        let rig = if self.is_orthographic {
            CameraRig::orthographic(motion, self.aperture / 10.0)
        } else {
            CameraRig::perspective(motion, 2.0 * (self.aperture / 2.0).atan2(self.focal_length))
        };
        let is_free = |name: &&String| scene.named_cameras.iter().all(|it| it.0 != **name);
        if let Some(name) = [&self.name, &self.path].into_iter().find(is_free) {
            scene.named_cameras.push((name.clone(), rig));
        }
    }
}

/// Whether a clipping range, with its camera's transform, would cut the box round the scene.
pub fn any_cuts(clippings: &[(Vec2, DAffine3)], scene: &Scene) -> bool {
    if clippings.is_empty() || scene.instances.is_empty() {
        return false;
    }
    let corners = scene.bounds().corners();
    clippings.iter().any(|(range, to_world)| {
        let depths = corners.map(|it| -to_world.inverse().transform_point3(it).z);
        let nearest = depths.into_iter().fold(f64::INFINITY, f64::min);
        let farthest = depths.into_iter().fold(0.0, f64::max);
        let [near, far] = range.as_dvec2().to_array();
        farthest > far || farthest > 0.0 && near > nearest.max(NEGLIGIBLE_NEAR * farthest)
    })
}
