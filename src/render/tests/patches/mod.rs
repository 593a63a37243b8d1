//! The tessellation stages, checked through what they capture and draw.

mod adaptive;
mod cracks;
mod culling;
mod deformation;
mod displacement;
mod opensubdiv;
mod random_cages;
mod roam;
mod shading;

use glam::{DVec3, Vec2, Vec3, vec3};

use crate::gpu::layout::assert_layout;
use crate::gpu::testing::gpu;
use crate::gpu::{Shader, shader};
use crate::mesh::{Cage, Crease, TriangleMesh};
use crate::render::resources::patches::buffers::GpuDisplacementMap;
use crate::render::resources::patches::leaves::Nadir;
use crate::render::testing::{ADAPTIVE, Rig, add_model, background_pixels, level, options};
use crate::roam::Leaf;
use crate::scene::{Camera, Displacement, DisplacementSpace, Material, Refine, Scene, Shading};
use crate::surface::Subdivision::{self, CatmullClark, Loop};
use crate::surface::{
    Corner, CornerAttributes, CornerPoint, Edge, EdgeDetail, Patch, Seams, SurfaceOptions,
    UvSmoothing,
};
use crate::testing::maps::{self, displaced};
use crate::testing::{corpus, shapes};

const FLAT: Subdivision = Subdivision::None;

fn owned(subdivision: Subdivision) -> SurfaceOptions {
    options(subdivision, Seams::Ownership)
}

fn load_cage(path: &std::path::Path) -> Cage {
    let scene = crate::formats::load(path, &Default::default()).unwrap();
    Cage {
        face_materials: Vec::new(),
        ..(*scene.models[0].cage).clone()
    }
}

/// Finds the nearest of many points, if it is within a small distance.
struct Cloud {
    points: Vec<Vec3>,
}

impl Cloud {
    /// A direction that no test shape is flat in.
    const AXIS: Vec3 = vec3(0.48, 0.6, 0.64);

    fn new(mut points: Vec<Vec3>) -> Self {
        points.sort_unstable_by(|a, b| a.dot(Self::AXIS).total_cmp(&b.dot(Self::AXIS)));
        Self { points }
    }

    fn has_within(&self, distance: f32, of: Vec3) -> bool {
        let along = |point: &Vec3| (point - of).dot(Self::AXIS);
        let first = self
            .points
            .partition_point(|point| along(point) < -2.0 * distance);
        let mut near = self.points[first..]
            .iter()
            .take_while(|point| along(point) <= 2.0 * distance);
        near.any(|point| point.distance(of) <= distance)
    }
}

fn corners(mesh: &TriangleMesh) -> impl Iterator<Item = [Vec3; 3]> {
    mesh.triangles
        .iter()
        .map(|triangle| triangle.map(|index| mesh.positions[index as usize]))
}

/// Every triangle corner's position and texture coordinates.
fn textured_points(mesh: &TriangleMesh) -> impl Iterator<Item = (Vec3, Vec2)> {
    let uvs = mesh
        .uv_triangles
        .as_flattened()
        .iter()
        .map(|&index| mesh.uvs[index as usize]);
    corners(mesh).flatten().zip(uvs)
}

#[test]
#[rustfmt::skip]
fn rust_and_glsl_agree_on_the_records() {
    const SHADER: Shader = shader!("surface/patch.tese", "leaves");
    assert_layout!(SHADER, "Patch", Patch { sides, corners, root, uv_root, material, first_corner });
    assert_layout!(SHADER, "Edge", Edge { owner, partner });
    assert_layout!(SHADER, "EdgeDetail", EdgeDetail { bounds, log_errors, uv_length });
    assert_layout!(SHADER, "Leaf", Leaf { sides, bounds, corners, patch_index });
    assert_layout!(SHADER, "Nadir", Nadir { on_cube, radius, uv_lattice, uv_rest });
    assert_layout!(SHADER, "Corner", Corner { owner, edge });
    assert_layout!(SHADER, "CornerPoint", CornerPoint { position, direction });
    assert_layout!(SHADER, "CornerAttributes", CornerAttributes { color, second_uv });
    assert_layout!(SHADER, "DisplacementMap", GpuDisplacementMap { to_offset, uv_transform, base, space, texture_id, max_offset });
}
