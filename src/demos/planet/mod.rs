//! A small world like the Earth, from noise, with detail from orbit down to the ground.

mod cover;
mod land;
mod maps;
mod rubble;
mod simplex;
pub mod version_1;

use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Vec3, vec3};

use self::maps::PlanetMap;
use crate::envmap::{EnvMap, Layout, Source};
use crate::pages::{Procedure, TextureSource};
use crate::scene::{
    Atmosphere, CameraRig, Heights, Light, LightKind, Map, MapSlot, Registration, Scene,
    Tessellation,
};
use crate::surface::TerrainShape;

const RADIUS: f64 = 1000.0 * land::RADIUS as f64;
/// The longitude and latitude under the sun.
const NOON: [f64; 2] = [-72.0, 12.0];
const SUNLIGHT: Vec3 = vec3(5.0, 4.8, 4.5);
/// What lights the shadows. The atmosphere takes it away on the night side.
const SKYLIGHT: Vec3 = vec3(0.13, 0.2, 0.33);

/// Each camera's name, then its eye and its target: longitude, latitude and metres above the sea.
const CAMERAS: [(&str, [f64; 3], [f64; 3]); 3] = [
    ("orbit", [-27.0, 21.0, 260e3], [-19.0, 36.0, 0.0]),
    ("aircraft", [-19.0, 37.5, 11e3], [-18.0, 39.3, 2e3]),
    ("ground", [-18.3, 38.6, 3.2e3], [-17.8, 39.4, 1.5e3]),
];

pub fn scene() -> Scene {
    let source = |name: &str, map: PlanetMap| TextureSource::Procedural {
        name: format!("planet {name}"),
        procedure: Arc::new(map),
    };
    let heights = Heights {
        source: source("height", PlanetMap::Height),
        size: PlanetMap::Height.shape().size(),
        registration: Registration::Cells,
        scale: 1000.0 * land::HIGHEST,
        base: 0.0,
    };
    let mut scene = Scene::of_terrain(
        Path::new("planet"),
        TerrainShape::Globe { radius: RADIUS },
        heights,
        Some(source("colour", PlanetMap::Color)),
    );
    let ground = &mut scene.materials[0];
    let roughness = Map {
        source: source("roughness", PlanetMap::Roughness),
        ..ground.maps[&MapSlot::Color].clone()
    };
    ground.set_map(MapSlot::Roughness, roughness);
    ground.set_map(MapSlot::Normal, rubble::normal_map());

    let direction = -position([NOON[0], NOON[1], 0.0]).normalize().as_vec3();
    scene.lights.push(Light {
        kind: LightKind::Directional { direction },
        intensity: SUNLIGHT,
    });
    let sky = EnvMap::from_fn(Layout::Cube, 8, |_| SKYLIGHT);
    scene.environment = Some(Source::Generated(Arc::new(sky)));
    scene.has_model_environment = true;
    scene.atmosphere = Some(Atmosphere {
        model: 0,
        radius: RADIUS,
    });

    // Every ridge is rough at every scale, and shading shows that for far less than triangles do.
    scene.settings.tessellation = Tessellation::Adaptive { error_pixels: 1.5 };

    scene.camera.eye = Some(position([-30.0, 22.0, 2.75 * RADIUS]));
    scene.camera.target = Some(DVec3::ZERO);
    for (name, eye, target) in CAMERAS {
        let rig = CameraRig {
            eye: Some(position(eye)),
            target: Some(position(target)),
            up: Some(position(eye).normalize()),
            fov: Some(45.0),
            ..CameraRig::default()
        };
        scene.named_cameras.push((name.to_owned(), rig));
    }
    scene
}

fn position([longitude, latitude, height]: [f64; 3]) -> DVec3 {
    let (x, z) = longitude.to_radians().sin_cos();
    DVec3::new(x, latitude.to_radians().tan(), z).normalize() * (RADIUS + height)
}
