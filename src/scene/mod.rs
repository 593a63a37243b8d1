//! What to draw, as plain typed data. It knows no file format and no flag.

mod assemble;
mod atmosphere;
mod bounds;
mod camera;
mod deformation;
mod displacement;
mod environment;
mod flip;
mod ground;
mod landscape;
mod layers;
mod left_out;
mod light_turn;
mod lobes;
mod map;
mod map_files;
mod map_name;
mod map_slot;
mod material;
mod missing_tiles;
mod motion;
mod pose;
mod prepare;
mod preview;
mod probe;
mod repair;
mod sculpt;
mod settings;
mod uv_range;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

pub use atmosphere::Atmosphere;
pub use bounds::{Bounds, stretch};
pub use camera::{Camera, CameraRig};
pub use deformation::{Clip, Deformation, Playback};
pub use displacement::DEFAULT_SCALE;
pub use environment::{DirectionMap, EnvironmentSettings};
pub use landscape::{Heights, Registration};
pub use left_out::LeftOut;
pub use light_turn::LightTurn;
pub use lobes::{Lobe, Lobes};
pub use map::{Map, MapOrigin};
pub use map_name::{Content, MapName, PackedMap};
pub use map_slot::MapSlot;
pub use material::{
    AlphaMode, AxisOrder, Displacement, DisplacementSpace, FLIP_V, Material, VertexColors, Wrap,
};
pub use motion::{
    Interpolation, KeyedMatrix, KeyedTransform, KeyedTurn, Motion, Step, Track, looped,
};
pub use probe::{Probe, Refresh};
pub use sculpt::Sculpt;
pub use settings::{
    Filter, GroundDisc, Lighting, Refine, Settings, Shading, Tessellation, TextureBackend, ToneMap,
    Transparency,
};
pub use uv_range::UvRange;

use crate::envmap;
use crate::mesh::Cage;
use crate::pages::Texture;
use crate::surface::{Subdivision, SurfaceOptions};

/// Models, their materials and the lights, ready to render. The default is empty.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(crate) models: Vec<Model>,
    pub(crate) materials: Vec<Material>,
    pub(crate) instances: Vec<Instance>,
    /// The sky, which also lights the scene. With none, that is a built-in studio.
    pub(crate) environment: Option<envmap::Source>,
    /// The environment came with a model, whose settings for it suit no other map.
    pub(crate) has_model_environment: bool,
    pub(crate) atmosphere: Option<Atmosphere>,
    /// With none and no environment, studio lights follow the camera.
    pub(crate) lights: Vec<Light>,
    pub(crate) probes: Vec<Probe>,
    pub(crate) camera: CameraRig,
    /// Cameras that can be chosen in place of `camera`, by name.
    pub(crate) named_cameras: Vec<(String, CameraRig)>,
    /// Indices into `instances`, each with a motion that acts after the instance's transform.
    pub(crate) moving_instances: Vec<(usize, Motion)>,
    /// The same for `lights`.
    pub(crate) moving_lights: Vec<(usize, Motion)>,
    /// By index into `instances`, for those that do not have the default.
    pub(crate) playbacks: BTreeMap<usize, Playback>,
    pub(crate) settings: Settings,
    /// What the surface is measured against. It is not drawn.
    pub(crate) sculpt: Option<Sculpt>,
    /// What else its files could have given.
    pub(crate) variant_sets: Vec<VariantSet>,
    pub(crate) clips: Vec<Clip>,
    /// It may go without maps that are slow to open.
    pub(crate) is_preview: bool,
    /// Those maps. Once they are baked, the scene is worth loading again.
    pub(crate) held_back: Vec<Arc<Texture>>,
    pub(crate) left_out: LeftOut,
    pub(crate) light_turn: LightTurn,
}

/// Alternatives in a model's file, of which one was read.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct VariantSet {
    pub name: String,
    pub variants: Vec<String>,
    /// `None` if the file chooses none, and nor did the user.
    pub selected: Option<String>,
}

impl VariantSet {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.variants.iter().map(String::as_str)
    }
}

impl Scene {
    /// Whether any of the model's materials is displaced.
    pub(crate) fn is_displaced(&self, model: &Model) -> bool {
        let mut materials = model.materials.iter().map(|&index| &self.materials[index]);
        materials.any(|material| material.displacement.is_some())
    }

    /// The scheme that was asked for, or else the one that the cage looks made for.
    pub(crate) fn subdivision(&self, model: &Model) -> Subdivision {
        model.surface.resolve(&model.cage, self.is_displaced(model))
    }

    /// The model's surface options, with the subdivision decided.
    pub(crate) fn resolved_surface(&self, model: &Model) -> SurfaceOptions {
        SurfaceOptions {
            subdivision: Some(self.subdivision(model)),
            ..model.surface
        }
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    pub name: String,
    pub cage: Arc<Cage>,
    /// The index in `Scene::materials` of each material that the cage's faces name.
    pub materials: Vec<usize>,
    pub surface: SurfaceOptions,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instance {
    pub model: usize,
    pub transform: DAffine3,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    pub kind: LightKind,
    /// Linear colour times intensity, in glTF's units.
    pub intensity: Vec3,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LightKind {
    /// `direction` is the way the light travels.
    Directional { direction: Vec3 },
    Point {
        position: DVec3,
        range: Option<f32>,
        /// With one, it is a spot light.
        cone: Option<Cone>,
    },
}

/// A spot light is at full strength within the inner angle of its axis, and fades to the outer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cone {
    /// A unit vector, the way the light travels.
    pub axis: Vec3,
    /// In radians.
    pub inner: f32,
    pub outer: f32,
}

impl Light {
    fn moved(self, transform: DAffine3) -> Self {
        let turned = |direction: Vec3| {
            let moved = transform.transform_vector3(direction.as_dvec3());
            moved.as_vec3().normalize_or(direction)
        };
        let kind = match self.kind {
            LightKind::Directional { direction } => LightKind::Directional {
                direction: turned(direction),
            },
            LightKind::Point {
                position,
                range,
                cone,
            } => LightKind::Point {
                position: transform.transform_point3(position),
                range,
                cone: cone.map(|cone| Cone {
                    axis: turned(cone.axis),
                    ..cone
                }),
            },
        };
        Self { kind, ..self }
    }
}

/// Everything that moves, at one moment. A scene's instances keep their number and order.
#[derive(Clone, Debug, PartialEq)]
pub struct Pose {
    pub camera: Camera,
    pub instances: Vec<Instance>,
    pub deformations: Vec<Deformation>,
    /// The first is the main light, which casts the shadow.
    pub lights: Vec<Light>,
}
