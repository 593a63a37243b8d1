//! Voxelises a surface: the cubes that it touches or encloses.

use glam::{IVec3, Vec2};

use super::grid_mesh::GridMesh;
use crate::mesh::{Cell, Voxels};
use crate::remap::raster::for_each_triangle;
use crate::surface::Domain;

/// In cubes. Close enough that no path from cube to cube slips between the samples.
const SAMPLE_SPACING: f32 = 0.3;
/// The cubes that a surface touches stand out from it by about this much, so it is first drawn in
/// by as much. That keeps narrow gaps open.
const SHRINK: f32 = 0.4;

/// Every part, however thin, is at least one cube thick, so its two sides get squares of their own.
pub fn enclosing(mesh: &GridMesh, size: IVec3) -> Voxels {
    let mut voxels = Voxels::new(size, vec![false; size.element_product() as usize]);
    for triangle in &mesh.triangles {
        let [a, b, c] =
            triangle.map(|at| mesh.points[at] - mesh.vector_areas[at].normalize_or_zero() * SHRINK);
        let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let voxel = |uv: Vec2| (a + (b - a) * uv.x + (c - a) * uv.y).as_ivec3();
        let steps = (longest / SAMPLE_SPACING) as usize + 1;
        for_each_triangle(Domain::Triangle, steps, voxel, |corners| {
            corners.into_iter().for_each(|at| fill(&mut voxels, at));
        });
    }
    loop {
        fill_cavities(&mut voxels);
        if !simplify(&mut voxels) {
            return voxels;
        }
    }
}

fn fill(voxels: &mut Voxels, at: IVec3) {
    if let Some(index) = voxels.index(at) {
        voxels.solid[index] = true;
    }
}

fn fill_cavities(voxels: &mut Voxels) {
    let mut enclosed = vec![true; voxels.solid.len()];
    let mut stack = vec![IVec3::ZERO];
    while let Some(at) = stack.pop() {
        if let Some(index) = voxels
            .index(at)
            .filter(|&it| enclosed[it] && !voxels.solid[it])
        {
            enclosed[index] = false;
            stack.extend(IVec3::AXES.iter().flat_map(|&axis| [at + axis, at - axis]));
        }
    }
    voxels.solid = enclosed;
}

/// Adds a cube wherever a cell is not simple, and says whether there was any.
fn simplify(voxels: &mut Voxels) -> bool {
    let mut changed = false;
    for corner in voxels.corners() {
        let cell = voxels.cell(corner);
        if cell.is_simple() {
            continue;
        }
        let score = |&octant: &usize| {
            let touching = [1, 2, 4]
                .into_iter()
                .filter(|step| cell.is_solid(octant ^ step));
            (Cell(cell.0 | 1 << octant).is_simple(), touching.count())
        };
        if let Some(octant) = (0..8)
            .filter(|&octant| !cell.is_solid(octant))
            .max_by_key(score)
        {
            fill(voxels, Voxels::octant(corner, octant as i32));
        }
        changed |= voxels.cell(corner) != cell;
    }
    changed
}
