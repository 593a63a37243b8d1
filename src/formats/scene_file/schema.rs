//! The tables and keys of a scene file, other than those that are flags too.

use std::collections::BTreeMap;
use std::f32::consts::PI;
use std::path::PathBuf;

use glam::{DAffine3, DQuat, DVec3, EulerRot, Vec3};
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::terrain::TerrainTable;
use crate::options::values::{
    Color, Direction, FaceCount, NonNegative, Period, Point, Scale, Seconds,
};
use crate::options::{
    CameraOptions, EnvironmentOptions, MaterialOptions, RenderOptions, SurfaceOverrides, Variants,
};
use crate::scene::{Bounds, Cone, Light, LightKind, Motion, Probe, Refresh, Step};

/// Version 1 differs only in that its lighting is plain by default.
pub const VERSION: u32 = 2;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SceneFile {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    pub render: Option<Spanned<RenderOptions>>,
    pub environment: Option<Spanned<EnvironmentOptions>>,
    pub camera: Option<Spanned<CameraOptions>>,
    pub cameras: BTreeMap<Spanned<String>, CameraOptions>,
    pub materials: BTreeMap<Spanned<String>, MaterialOptions>,
    pub model: Vec<Spanned<ModelTable>>,
    pub light: Vec<Spanned<LightTable>>,
    #[serde(rename = "test")]
    _test: IgnoredAny,
}

/// The one table that only `selvage test` reads.
#[derive(Deserialize)]
pub struct TestTable<T: Default> {
    #[serde(default)]
    pub test: T,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ModelTable {
    /// A model has one of these three.
    pub file: Option<Spanned<String>>,
    pub terrain: Option<Spanned<TerrainTable>>,
    pub globe: Option<Spanned<TerrainTable>>,
    #[serde(default)]
    pub variants: Variants,
    pub animation: Option<String>,
    /// Changes all the model's materials.
    pub material: Option<Spanned<String>>,
    /// Changes those of these names.
    #[serde(default)]
    pub materials: BTreeMap<String, Spanned<String>>,
    #[serde(default)]
    pub surface: SurfaceOverrides,
    pub probe: Option<Spanned<ProbeTable>>,
    #[serde(default)]
    pub instance: Vec<InstanceTable>,
    /// The point that directions start from.
    #[serde(rename = "cube-map")]
    pub cube_map: Option<Point>,
    #[serde(rename = "polycube-map")]
    pub polycube_map: Option<PathBuf>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ProbeTable {
    size: Option<u32>,
    refresh: Option<Refresh>,
    faces_per_frame: Option<FaceCount>,
    box_min: Option<Point>,
    box_max: Option<Point>,
}

impl ProbeTable {
    /// For a model that is made of this many instances.
    pub fn probe(&self, instances: usize) -> Result<Probe, &'static str> {
        let default = Probe::new(0..instances);
        let side = self.size.unwrap_or(default.side);
        if !side.is_power_of_two() || !(16..=2048).contains(&side) {
            return Err("a probe's `size` is a power of two from 16 to 2048");
        }
        Ok(Probe {
            side,
            refresh: self.refresh.unwrap_or(default.refresh),
            faces_per_frame: self
                .faces_per_frame
                .map_or(default.faces_per_frame, |it| it.0),
            parallax_box: match (self.box_min, self.box_max) {
                (None, None) => None,
                (Some(Point(min)), Some(Point(max))) if min.cmplt(max).all() => {
                    Some(Bounds { min, max })
                }
                _ => {
                    return Err(
                        "a probe's box has a `box-min`, and a `box-max` that is greater on every axis",
                    );
                }
            },
            ..default
        })
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct InstanceTable {
    scale: Option<Scale>,
    /// Degrees about X, then Y, then Z.
    rotate: Option<Point>,
    translate: Option<Point>,
    turntable: Option<Period>,
    orbit: Option<Period>,
    #[serde(rename = "time-offset")]
    pub time_offset: Option<Seconds>,
}

impl InstanceTable {
    /// `middle` gives that of the model, in its own axes.
    pub fn motion(&self, middle: impl FnOnce() -> DVec3) -> Motion {
        let or_zero = |point: Option<Point>| point.map_or(DVec3::ZERO, |point| point.0);
        let [x, y, z] = or_zero(self.rotate).to_array().map(f64::to_radians);
        let placed = DAffine3::from_scale_rotation_translation(
            self.scale.map_or(DVec3::ONE, |scale| scale.0),
            DQuat::from_euler(EulerRot::ZYX, z, y, x),
            or_zero(self.translate),
        );
        let mut motion = orbit(self.orbit);
        if let Some(Period(period)) = self.turntable {
            let center = placed.transform_point3(middle());
            motion = motion.with_step(Step::Spin { center, period });
        }
        motion.with_step(Step::Fixed(placed))
    }
}

/// Round the world's Y axis.
fn orbit(period: Option<Period>) -> Motion {
    let spin = period.map(|Period(period)| Step::Spin {
        center: DVec3::ZERO,
        period,
    });
    spin.into_iter().fold(Motion::default(), Motion::with_step)
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LightTable {
    direction: Option<Direction>,
    position: Option<Point>,
    range: Option<NonNegative>,
    /// A spot light's inner and outer angle from its direction, in degrees.
    cone: Option<[NonNegative; 2]>,
    color: Option<Color>,
    intensity: Option<NonNegative>,
    orbit: Option<Period>,
}

impl LightTable {
    pub fn light(&self) -> Result<(Light, Motion), &'static str> {
        let range = self.range.map(|range| range.0);
        let direction = self.direction.map(|it| it.0.as_vec3());
        let cone = self.cone.map(|angles| angles.map(|it| it.0.to_radians()));
        let kind = match (direction, self.position, cone) {
            (Some(direction), None, None) if range.is_none() => {
                LightKind::Directional { direction }
            }
            (None, Some(Point(position)), None) => LightKind::Point {
                position,
                range,
                cone: None,
            },
            (Some(axis), Some(Point(position)), Some([inner, outer])) => {
                if inner > outer || outer > PI {
                    return Err(
                        "a `cone` is an inner angle and an outer one, of up to 180 degrees",
                    );
                }
                LightKind::Point {
                    position,
                    range,
                    cone: Some(Cone { axis, inner, outer }),
                }
            }
            _ => {
                return Err(
                    "a light has either a `direction`, or a `position` and perhaps a `range`; \
                     a spot light has both, and a `cone`",
                );
            }
        };
        // Enough to show a matt surface that faces the light in its own colour.
        let intensity = self.intensity.map_or(PI, |intensity| intensity.0);
        let intensity = self.color.map_or(Vec3::ONE, |color| color.0) * intensity;
        Ok((Light { kind, intensity }, orbit(self.orbit)))
    }
}
