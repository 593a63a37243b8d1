//! The point of the surface that each texel of a new image stands for.

use glam::{IVec2, U16Vec2, Vec2, Vec3};

use super::raster::{blend, for_each_triangle, rasterize};
use super::squares::for_each_on_squares;
use super::visibility::visibility;
use crate::mesh::Mapping;
use crate::surface::{Domain, PatchTable};

/// In texels. Texels this near a face are its own, so that one too thin to hold any still has some.
const MARGIN: f64 = 0.75;
/// In texels, how far the triangles that stand for a quad may be from its bilinear coordinates.
const TOLERANCE: f32 = 0.05;

/// The triangles that stand for a projection are at most this many texels, and this fraction of a
/// square, across.
const TRIANGLE_TEXELS: f32 = 12.0;
const TRIANGLE_SQUARES: f32 = 1.0 / 6.0;

#[derive(Clone, Copy, Default)]
struct PatchCoord {
    patch: u32,
    uv: U16Vec2,
}

/// The distance of a texel that has no surface point yet, that a face is near, or that one covers.
const EMPTY: u16 = u16::MAX;
const NEAR: u16 = 2;
const COVERED: u16 = 0;

pub struct TexelMap {
    size: IVec2,
    /// Rows from the bottom.
    locations: Vec<PatchCoord>,
    /// From each texel to the one whose point it copies, in fifths of a texel.
    distances: Vec<u16>,
    /// How many texels each patch covers.
    areas: Vec<f32>,
}

impl TexelMap {
    pub fn new(table: &PatchTable, size: [u32; 2]) -> Self {
        let count = size[0] as usize * size[1] as usize;
        let mut texel_map = Self {
            size: size.map(|side| side as i32).into(),
            locations: vec![PatchCoord::default(); count],
            distances: vec![EMPTY; count],
            areas: vec![0.0; table.len()],
        };
        match &table.cage.mapping {
            None => texel_map.draw_charts(table),
            Some(mapping) => texel_map.draw_squares(table, mapping),
        }
        texel_map.dilate();
        texel_map
    }

    pub fn size(&self) -> [u32; 2] {
        self.size.as_uvec2().into()
    }

    /// The patch and the point of its domain for a texel, whose `y` counts from the top.
    pub fn get(&self, x: usize, y: usize) -> (usize, Vec2) {
        let location = self.locations[self.index(IVec2::new(x as i32, self.size.y - 1 - y as i32))];
        (
            location.patch as usize,
            location.uv.as_vec2() / f32::from(u16::MAX),
        )
    }

    /// How many texels a patch covers.
    pub fn area(&self, patch: usize) -> f32 {
        self.areas[patch]
    }

    fn index(&self, at: IVec2) -> usize {
        at.y as usize * self.size.x as usize + at.x as usize
    }

    fn draw_charts(&mut self, table: &PatchTable) {
        let size = self.size.as_vec2();
        for patch in 0..table.len() {
            let place = |uv: Vec2| table.texcoord(patch, uv) * size;
            let domain = table.domain(patch);
            let twist = match domain {
                Domain::Quad => {
                    place(Vec2::ZERO) - place(Vec2::X) + place(Vec2::ONE) - place(Vec2::Y)
                }
                Domain::Triangle => Vec2::ZERO,
            };
            let steps = (twist.length() / (4.0 * TOLERANCE)).sqrt() as usize + 1;
            let whole = [IVec2::ZERO, self.size];
            let vertex = |uv| (uv, place(uv));
            for_each_triangle(domain, steps, vertex, |piece| {
                self.draw(patch, piece.map(|it| it.0), piece.map(|it| it.1), whole);
            });
        }
    }

    /// Draws every square, and then continues each into its gutter with what lies over its edges.
    fn draw_squares(&mut self, table: &PatchTable, mapping: &Mapping) {
        let (size, tile) = (self.size.as_vec2(), self.size.x / mapping.tiles.x as i32);
        let gutter = (tile as f32 * mapping.gutter()) as i32;
        let side = tile - 2 * gutter;
        let first_texel =
            |square: usize| (mapping.uv(square, Vec2::ZERO) * size).round().as_ivec2();
        let triangle_size = TRIANGLE_SQUARES.min(TRIANGLE_TEXELS / side as f32);
        // Where the surface overlaps, the first to claim a texel keeps it.
        let visibility = visibility(&table.cage);
        let mut patches = Vec::from_iter(0..table.len());
        patches.sort_by(|&a, &b| visibility[b].total_cmp(&visibility[a]));
        for patch in patches {
            for_each_on_squares(table, mapping, patch, triangle_size, |on_square| {
                let low = first_texel(on_square.square);
                let in_texels = on_square.in_image.map(|uv| uv * size);
                self.draw(patch, on_square.uvs, in_texels, [low, low + side]);
            });
        }

        let texels = (0..tile * tile).map(|at| IVec2::new(at % tile, at / tile) - gutter);
        let in_gutter: Vec<_> = texels
            .filter(|at| at.min_element() < 0 || at.max_element() >= side)
            .collect();
        for square in 0..mapping.square_count() {
            let low = first_texel(square);
            for &at in &in_gutter {
                let (other, st) = mapping.fold(square, (at.as_vec2() + 0.5) / side as f32);
                let from = self.index(first_texel(other) + (st * side as f32).as_ivec2());
                let to = self.index(low + at);
                (self.locations[to], self.distances[to]) =
                    (self.locations[from], self.distances[from]);
            }
        }
    }

    /// Draws the triangle `uvs` of a patch's domain at `triangle`, within `clip`.
    fn draw(&mut self, patch: usize, uvs: [Vec2; 3], triangle: [Vec2; 3], clip: [IVec2; 2]) {
        rasterize(triangle, clip, MARGIN, |at, weights| {
            let inside = weights.min_element() >= -1e-4;
            let (index, distance) = (self.index(at), if inside { COVERED } else { NEAR });
            if distance < self.distances[index] {
                let weights = weights.max(Vec3::ZERO);
                let uv = blend(uvs, weights / weights.element_sum());
                self.locations[index] = PatchCoord {
                    patch: patch as u32,
                    uv: (uv * f32::from(u16::MAX) + 0.5).as_u16vec2(),
                };
                self.distances[index] = distance;
                self.areas[patch] += f32::from(inside);
            }
        });
    }

    /// Gives every empty texel the nearest point, so that no mip level blends in a background.
    /// This is Borgefors's chamfer transform: one sweep forward and one back.
    fn dilate(&mut self) {
        let earlier = [([-1, 0], 5), ([0, -1], 5), ([-1, -1], 7), ([1, -1], 7)];
        for (start, way) in [(IVec2::ZERO, 1), (self.size - 1, -1)] {
            for y in 0..self.size.y {
                for x in 0..self.size.x {
                    let at = start + IVec2::new(x, y) * way;
                    let index = self.index(at);
                    if self.distances[index] <= NEAR {
                        continue;
                    }
                    for (step, length) in earlier {
                        self.copy_if_nearer(index, at + IVec2::from(step) * way, length);
                    }
                }
            }
        }
    }

    fn copy_if_nearer(&mut self, index: usize, neighbour: IVec2, apart: u16) {
        if neighbour.cmplt(IVec2::ZERO).any() || neighbour.cmpge(self.size).any() {
            return;
        }
        let neighbour = self.index(neighbour);
        let distance = self.distances[neighbour].saturating_add(apart);
        if distance < self.distances[index] {
            (self.locations[index], self.distances[index]) = (self.locations[neighbour], distance);
        }
    }
}
