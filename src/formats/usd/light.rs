//! UsdLux lights. Their intensity is a luminance, which their size turns into glTF's units.

use std::f32::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use glam::{DAffine3, DVec3, Mat3, Quat, Vec3};

use super::stage::{Prim, Property};
use crate::envmap::{self, EnvMap, Layout};
use crate::formats::common::isolate;
use crate::pages::TextureSource;
use crate::scene::{Cone, Light, LightKind, Motion, Scene};

pub const KINDS: [&str; 5] = [
    "DistantLight",
    "SphereLight",
    "DiskLight",
    "RectLight",
    "CylinderLight",
];

/// `None` for a light that is off. All but a distant light shine from one point.
pub fn read(prim: &Prim, kind: &str) -> Option<Light> {
    report_controls(prim);
    let number = |name, default| number(prim, name).unwrap_or(default);
    let is_normalized = number("normalize", 0.0) != 0.0;
    if kind == "DistantLight" {
        let half_angle = (number("angle", 0.53).to_radians() / 2.0).min(FRAC_PI_2);
        let is_disc = half_angle > 0.0 && !is_normalized;
        let size = if is_disc {
            PI * half_angle.sin().powi(2)
        } else {
            1.0
        };
        let direction = Vec3::NEG_Z;
        return lit(
            LightKind::Directional { direction },
            luminance(prim, 50_000.0) * size,
        );
    }
    // Its whole area, and the share of that which is seen from in front.
    let radius = number("radius", 0.5);
    let (area, share) = match kind {
        "SphereLight" => (4.0 * PI * radius * radius, 0.25),
        "CylinderLight" => (2.0 * PI * radius * number("length", 1.0), 1.0 / PI),
        "DiskLight" => (PI * radius * radius, 1.0),
        _ => (number("width", 1.0) * number("height", 1.0), 1.0),
    };
    let size = share
        * if is_normalized || area == 0.0 {
            1.0
        } else {
            area
        };
    let flat = (share == 1.0).then_some((FRAC_PI_2, 1.0));
    let shaped = self::number(prim, "shaping:cone:angle").filter(|&degrees| degrees < 90.0);
    let shaped = shaped.map(|it| {
        (
            it.max(0.0).to_radians(),
            number("shaping:cone:softness", 0.0),
        )
    });
    let cone = shaped.or(flat).map(|(outer, softness)| Cone {
        axis: Vec3::NEG_Z,
        inner: outer * (1.0 - softness.clamp(1e-3, 1.0)),
        outer,
    });
    let (position, range) = (DVec3::ZERO, None);
    lit(
        LightKind::Point {
            position,
            range,
            cone,
        },
        luminance(prim, 1.0) * size,
    )
}

fn lit(kind: LightKind, intensity: Vec3) -> Option<Light> {
    (intensity.is_finite() && intensity.max_element() > 0.0).then_some(Light { kind, intensity })
}

/// The main light, which casts the shadow, is the brightest sun, or else the brightest lamp.
pub fn add_lights(scene: &mut Scene, mut lights: Vec<(Light, Motion)>) {
    let brightness = |light: &Light| light.intensity.max_element();
    lights.sort_by(|a, b| brightness(&b.0).total_cmp(&brightness(&a.0)));
    scene.add_lights_sun_first(lights);
}

pub struct Dome {
    source: envmap::Source,
    intensity: f32,
    /// From the directions of Selvage's map to those of the prim.
    turn: Quat,
}

impl Dome {
    /// `follows_z_up` is for a dome whose pole is by default the stage's up axis, where that is Z.
    pub fn read(prim: &Prim, follows_z_up: bool) -> Option<Self> {
        report_controls(prim);
        let color = luminance(prim, 1.0);
        let intensity = Some(color.max_element()).filter(|it| it.is_finite() && *it > 0.0)?;
        let tint = color / intensity;
        let file = input(prim, "texture:file");
        let format = input(prim, "texture:format").value();
        let is_latlong = format.is_some_and(|it| it.into_texts() == ["latlong"]);
        let layout = is_latlong.then_some(Layout::Equirect);
        // USD has +Z in the middle of a panorama, as OpenEXR does, and Selvage has +X.
        let mut turn = Quat::from_rotation_y(-FRAC_PI_2);
        let source = match file.image() {
            Some(TextureSource::Path(path)) => {
                if envmap::open_exr_layout(&path).is_some() {
                    turn = Quat::IDENTITY;
                }
                envmap::Source::File(envmap::MapFile::new(&path, layout))
            }
            Some(packed) => {
                let map = isolate::unwatched(|| EnvMap::of_panorama(&packed));
                let warn = |error: crate::Error| prim.stage.report().warn(error.to_string());
                envmap::Source::Generated(Arc::new(map.map_err(warn).ok()?))
            }
            None if file.value().is_some_and(|it| it.into_texts() != [""]) => return None,
            None => envmap::Source::Generated(Arc::new(EnvMap::from_fn(Layout::Cube, 4, |_| tint))),
        };
        if file.value().is_some() && tint.min_element() < 0.99 {
            prim.stage
                .report()
                .leave_out("the tint of a dome's texture");
        }
        let pole = prim.text("poleAxis");
        if pole.as_deref() == Some("Z") || follows_z_up && pole.as_deref() != Some("Y") {
            turn = Quat::from_rotation_x(FRAC_PI_2) * turn;
        }
        Some(Self {
            source,
            intensity,
            turn,
        })
    }

    pub fn add_to(&self, scene: &mut Scene, transform: DAffine3) {
        let to_world = transform.matrix3.as_mat3() * Mat3::from_quat(self.turn);
        let up = to_world.y_axis.normalize_or(Vec3::Y);
        let middle = Quat::from_rotation_arc(up, Vec3::Y) * to_world.x_axis.normalize_or(Vec3::X);
        let settings = &mut scene.settings.environment;
        settings.up = Some(up.into());
        settings.rotation = (-middle.z).atan2(middle.x).to_degrees();
        settings.mirror = to_world.determinant() < 0.0;
        settings.intensity = self.intensity;
        (scene.environment, scene.has_model_environment) = (Some(self.source.clone()), true);
    }
}

/// Names the controls that depart from physical light, where they are not at their default of 1.
fn report_controls(prim: &Prim) {
    for name in ["diffuse", "specular", "shadow:enable"] {
        if number(prim, name).is_some_and(|it| it != 1.0) {
            prim.stage.report().leave_out(format!("a light's `{name}`"));
        }
    }
}

/// Before 2021, a light's attributes had no prefix.
fn input<'a>(prim: &Prim<'a>, name: &str) -> Property<'a> {
    let current = prim.property(&format!("inputs:{name}"));
    match current.value() {
        Some(_) => current,
        None => prim.property(name),
    }
}

fn number(prim: &Prim, name: &str) -> Option<f32> {
    Some(input(prim, name).value()?.into_vector()?.x)
}

fn luminance(prim: &Prim, default_intensity: f32) -> Vec3 {
    let color = input(prim, "color").value().and_then(|it| it.into_vector());
    let mut color = color.map_or(Vec3::ONE, |it| it.truncate());
    if number(prim, "enableColorTemperature").is_some_and(|it| it != 0.0) {
        color *= black_body(number(prim, "colorTemperature").unwrap_or(6500.0));
    }
    let intensity = number(prim, "intensity").unwrap_or(default_intensity);
    (color * intensity * number(prim, "exposure").unwrap_or(0.0).exp2()).max(Vec3::ZERO)
}

/// Planck's law at the primaries' dominant wavelengths, white at 6500 K and with a luminance of 1.
fn black_body(kelvin: f32) -> Vec3 {
    const MICROMETRES: Vec3 = Vec3::new(0.611, 0.549, 0.464);
    let radiance = |kelvin: f32| MICROMETRES.map(|it| 1.0 / (14_388.0 / (it * kelvin)).exp_m1());
    let color = radiance(kelvin.clamp(1000.0, 10_000.0)) / radiance(6500.0);
    color / color.dot(Vec3::new(0.2126, 0.7152, 0.0722))
}
