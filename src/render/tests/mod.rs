//! Small scenes built in code, checked against formulas.

mod allocation;
mod changes;
mod environment;
mod faults;
mod ground;
mod layers;
mod layouts;
mod lobes;
mod masks;
mod occlusion;
mod output;
mod patches;
mod planet;
mod probes;
mod projection;
mod samples;
mod shading;
mod shadow_detail;
mod shadows;
mod subsurface;
mod textures;
mod tone_maps;
mod transparency;
mod transparency_ties;

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4, vec3};

use super::{Picture, Renderer};
use crate::gpu::Gpu;
use crate::mesh::Cage;
use crate::pages::{Pixels, Samples, TextureSource};
use crate::scene::{
    AlphaMode, Camera, Instance, Light, LightKind, Lighting, Map, Material, Model, Pose, Scene,
    Settings, Shading,
};
use crate::surface::{Subdivision, SurfaceOptions};

const SIDE: u32 = 64;
const EYE: Vec3 = vec3(0.0, 0.0, 4.0);

/// A scene seen from [`EYE`], whose picture spans -1 to 1 in the plane z = 0.
struct Stage {
    scene: Scene,
    lights: Vec<Light>,
    camera: Camera,
    settings: Settings,
}

impl Stage {
    fn new(shading: Shading) -> Self {
        let fov = 2.0 * f64::from(EYE.z).recip().atan().to_degrees();
        Self {
            scene: Scene::default(),
            lights: Vec::new(),
            camera: Camera::looking(EYE.as_dvec3(), DVec3::ZERO, fov),
            settings: Settings {
                size: [SIDE; 2],
                shading,
                background: Some([0; 3]),
                lighting: Lighting::Plain,
                msaa: 1,
                shadows: false,
                ..Settings::default()
            },
        }
    }

    /// Adds a model with one instance.
    fn add(&mut self, cage: Cage, material: Material) -> &mut Instance {
        let Scene {
            models,
            materials,
            instances,
            ..
        } = &mut self.scene;
        models.push(Model {
            name: "test".to_owned(),
            cage: Arc::new(cage),
            materials: vec![materials.len()],
            surface: SurfaceOptions {
                subdivision: Some(Subdivision::None),
                ..SurfaceOptions::default()
            },
        });
        materials.push(material);
        instances.push_mut(Instance {
            model: models.len() - 1,
            transform: DAffine3::IDENTITY,
        })
    }

    fn pose(&self) -> Pose {
        Pose {
            camera: self.camera,
            instances: self.scene.instances.clone(),
            deformations: self.scene.deformations_at(0.0),
            lights: self.lights.clone(),
        }
    }

    fn renderer(&self, gpu: &Gpu) -> Renderer {
        Renderer::new(gpu, &self.scene).unwrap()
    }

    fn shoot(&self, renderer: &mut Renderer) -> Picture {
        renderer.picture(&self.pose(), &self.settings).unwrap()
    }

    fn picture(&self, gpu: &Gpu) -> Picture {
        self.shoot(&mut self.renderer(gpu))
    }

    /// The linear light that the lamps add to the ambient light, by pixel.
    fn direct_light(&self, renderer: &mut Renderer) -> Vec<Vec3> {
        let dark = Pose {
            lights: Vec::new(),
            ..self.pose()
        };
        let dark = linear(&renderer.picture(&dark, &self.settings).unwrap());
        let lit = linear(&self.shoot(renderer));
        lit.iter().zip(dark).map(|(lit, dark)| lit - dark).collect()
    }
}

fn polygon(corners: &[Vec3]) -> Cage {
    let mut cage = Cage {
        positions: corners.to_vec(),
        face_materials: vec![0],
        ..Cage::default()
    };
    cage.faces.push(0..corners.len() as u32);
    cage
}

/// A square that faces +Z, with texture coordinates from 0 to 1.
fn square(center: Vec3, half_side: f32) -> Cage {
    let uvs = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    let corners = uvs.map(|uv| center + (uv * 2.0 - 1.0).extend(0.0) * half_side);
    Cage {
        uvs: uvs.to_vec(),
        ..polygon(&corners)
    }
}

/// Blended if its alpha is below 1.
fn paint(base_color: Vec4) -> Material {
    Material {
        base_color,
        alpha_mode: if base_color.w < 1.0 {
            AlphaMode::Blend
        } else {
            AlphaMode::Opaque
        },
        ..Material::default()
    }
}

/// An RGBA image, whose function gets (column, row from the top).
fn map(side: u32, texel: impl Fn(u32, u32) -> [u8; 4]) -> Map {
    let bytes = (0..side * side).flat_map(|index| texel(index % side, index / side));
    generated(side, 4, Samples::U8(bytes.collect()))
}

/// A height map whose samples are its u coordinate.
fn ramp(side: u32) -> Map {
    let heights = (0..side * side).map(|index| ((index % side) as f32 + 0.5) / side as f32);
    generated(side, 1, Samples::F32(heights.collect()))
}

fn generated(side: u32, channels: u32, samples: Samples) -> Map {
    let pixels = Pixels {
        width: side,
        height: side,
        channels,
        samples,
    };
    Map::new(TextureSource::Generated {
        name: "test".to_owned(),
        pixels: Arc::new(pixels),
    })
}

fn sun(towards: Vec3, intensity: f32) -> Light {
    Light {
        kind: LightKind::Directional {
            direction: -towards.normalize(),
        },
        intensity: Vec3::splat(intensity),
    }
}

fn lamp(position: Vec3, intensity: f32, range: Option<f32>) -> Light {
    let position = position.as_dvec3();
    Light {
        kind: LightKind::Point {
            position,
            range,
            cone: None,
        },
        intensity: Vec3::splat(intensity),
    }
}

/// The point of the plane z = 0 that lies `offset` pixels from the centre of a pixel.
fn point_in(pixel: usize, offset: Vec2) -> Vec3 {
    let at = Vec2::new((pixel as u32 % SIDE) as f32, (pixel as u32 / SIDE) as f32) + 0.5 + offset;
    ((at / SIDE as f32 * 2.0 - 1.0) * Vec2::new(1.0, -1.0)).extend(0.0)
}

/// The pixel that shows (x, y) of the plane z = 0.
fn pixel_at(x: f32, y: f32) -> usize {
    let [column, row] = [x, -y].map(|it| ((it + 1.0) / 2.0 * SIDE as f32) as u32);
    (row * SIDE + column) as usize
}

fn linear(picture: &Picture) -> Vec<Vec3> {
    picture
        .linear()
        .map(|pixel| Vec3::from_slice(&pixel))
        .collect()
}

fn encode(color: Vec3) -> [u8; 4] {
    let byte = |value: f32| {
        let curved = if value <= 0.003_130_8 {
            12.92 * value
        } else {
            1.055 * value.powf(1.0 / 2.4) - 0.055
        };
        (curved * 255.0).round() as u8
    };
    [byte(color.x), byte(color.y), byte(color.z), 255]
}

fn difference(a: [u8; 4], b: [u8; 4]) -> u8 {
    (0..4)
        .map(|channel| a[channel].abs_diff(b[channel]))
        .max()
        .unwrap()
}

#[track_caller]
fn assert_close(actual: [u8; 4], expected: [u8; 4]) {
    assert!(
        difference(actual, expected) <= 1,
        "{actual:?} should be {expected:?}"
    );
}
