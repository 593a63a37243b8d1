//! FBX's lights, whose units depend on the exporter.

use std::f64::consts::PI;

use glam::{DVec3, Vec3};
use ufbx::{LightDecay, LightType};

use super::convert::vector;
use super::document::Document;
use crate::scene::{Cone, Light, LightKind};

/// A light that shines along -Z, `distance` from what it lights; `None` if it gives no light.
pub fn read(document: &Document, light: &ufbx::Light, distance: f64) -> Option<Light> {
    let point = |cone| LightKind::Point {
        position: DVec3::ZERO,
        range: None,
        cone,
    };
    let kind = match light.type_ {
        LightType::Directional => LightKind::Directional {
            direction: Vec3::NEG_Z,
        },
        LightType::Spot => point(Some(cone(light))),
        LightType::Point => point(None),
        LightType::Area | LightType::Volume => {
            let warning = "area and volume lights shine as point lights";
            document.omissions.add(warning);
            point(None)
        }
    };
    let strength = light.intensity * unit(document, light, distance);
    let intensity = (vector(light.color) * strength).as_vec3();
    let shines = light.cast_light && intensity.is_finite() && intensity.max_element() > 0.0;
    shines.then(|| Light {
        kind,
        intensity: intensity.max(Vec3::ZERO),
    })
}

fn cone(light: &ufbx::Light) -> Cone {
    let from_axis = |degrees: f64| (degrees.max(0.0) / 2.0).min(90.0).to_radians() as f32;
    let angles = [light.inner_angle, light.outer_angle].map(from_axis);
    Cone {
        axis: Vec3::NEG_Z,
        inner: angles[0].min(angles[1]),
        outer: angles[0].max(angles[1]),
    }
}

/// What an intensity of 1 is in glTF's units.
fn unit(document: &Document, light: &ufbx::Light, distance: f64) -> f64 {
    let is_sun = light.type_ == LightType::Directional;
    if document.is_from_blender() {
        // Blender writes a sun's irradiance, and any other light's watts.
        let metres = document.scene.settings.unit_meters;
        return if is_sun {
            1.0
        } else {
            1.0 / (4.0 * PI * metres * metres)
        };
    }
    // Elsewhere 1 shows a matt surface in its own colour. Our lights all fade with the square of
    // the distance, so one that fades otherwise is matched at `distance`.
    let shortfall = match light.decay {
        _ if is_sun => 0,
        LightDecay::None => 2,
        LightDecay::Linear => 1,
        LightDecay::Quadratic => 0,
        LightDecay::Cubic => -1,
    };
    PI * distance.powi(shortfall)
}
