//! A `.qtile` set as a model: flat tiles, and their grids as vector displacement. ROAM then works
//! out its errors from those positions, as it does for any displaced surface.

mod tile_set;

use std::path::Path;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec4};

use crate::formats::common;
use crate::mesh::{Cage, DisjointSets};
use crate::pages::{Pixels, Samples, TextureSource};
use crate::scene::{Displacement, DisplacementSpace, Map, MapSlot, Material, Scene};
use crate::surface::Subdivision;
use crate::{Error, Result};
pub use tile_set::{Grid, TileSet};
use tile_set::{along_edge, cells};

const CORNERS: [UVec2; 4] = [UVec2::ZERO, UVec2::X, UVec2::ONE, UVec2::Y];

pub fn load(path: &Path) -> Result<Scene> {
    let set = TileSet::parse(&common::read(path)?).map_err(|cause| Error::file(path, cause))?;
    let flat = flat_tiles(&set);
    let across = (set.tiles.len() as f64).sqrt().ceil() as u32;
    let [offsets, colors] = [set.segments, set.texture_size].map(|inner| Atlas { across, inner });

    let mut cage = cut(&set, &flat, 1, offsets, colors);
    if !is_linked_as(&cage, &set) {
        // A cage's edge is a pair of vertices, which two edges of a ring of two tiles have in common.
        cage = cut(&set, &flat, 4, offsets, colors);
    }
    let offset = |tile: usize, at: UVec2| {
        let at = at.min(UVec2::splat(set.segments));
        (set.tiles[tile].grid.at(at) - flat[tile].bilinear(at.as_vec2() / set.segments as f32))
            .to_array()
    };
    let color = |tile: usize, at: UVec2| {
        let at = at.min(UVec2::splat(set.texture_size - 1));
        set.tiles[tile].texels[(at.y * set.texture_size + at.x) as usize]
    };
    let name = path.display().to_string();
    let offsets = offsets.map(
        &name,
        3,
        Samples::F32(offsets.fill(set.tiles.len(), offset)),
    );
    let colors = colors.map(&name, 4, Samples::U8(colors.fill(set.tiles.len(), color)));
    let material = Material {
        base_color: Vec4::ONE,
        maps: [(
            MapSlot::Color,
            Map {
                uv_set: 1,
                ..colors
            },
        )]
        .into(),
        displacement: Some(Displacement {
            space: DisplacementSpace::Object,
            ..Displacement::new(offsets)
        }),
        ..Material::default()
    };
    let mut scene = Scene::of_cage(path, cage, vec![material]);
    scene.models[0].surface.subdivision = Some(Subdivision::None);

    Ok(scene)
}

/// For each point of a grid of `segments` on every tile, the first point that links join it to.
fn joined(set: &TileSet, segments: u32) -> impl FnMut(usize, UVec2) -> usize + use<> {
    let side = segments as usize + 1;
    let index = move |tile: usize, at: UVec2| (tile * side + at.y as usize) * side + at.x as usize;
    let mut points = DisjointSets::new(set.tiles.len() * side * side);
    for (tile, edge) in (0..set.tiles.len()).flat_map(|tile| (0..4).map(move |edge| (tile, edge))) {
        let Some((other, across)) = set.tiles[tile].neighbours[edge] else {
            continue;
        };
        for step in 0..=segments {
            points.join(
                index(tile, along_edge(edge, step, segments)),
                index(other, along_edge(across, segments - step, segments)),
            );
        }
    }
    move |tile, at| points.find(index(tile, at))
}

/// Each tile's four corners, where linked tiles agree on them.
fn flat_tiles(set: &TileSet) -> Vec<Grid> {
    let mut first = joined(set, 1);
    let mut corner = |tile: usize, at: UVec2| {
        let point = first(tile, at);
        set.tiles[point / 4]
            .grid
            .at(UVec2::new(point as u32 % 2, point as u32 / 2 % 2) * set.segments)
    };
    (0..set.tiles.len())
        .map(|tile| Grid::from_fn(1, |at| corner(tile, at)))
        .collect()
}

/// A cage with `segments` squared faces a tile.
fn cut(set: &TileSet, flat: &[Grid], segments: u32, offsets: Atlas, colors: Atlas) -> Cage {
    let mut vertex = joined(set, segments);
    let mut cage = Cage::default();
    for (tile, flat) in flat.iter().enumerate() {
        let uv = |at: UVec2| at.as_vec2() / segments as f32;
        cage.positions
            .extend(cells(segments + 1).map(|at| flat.bilinear(uv(at))));
        for corners in cells(segments).map(|cell| CORNERS.map(|corner| cell + corner)) {
            cage.faces.push(corners.map(|at| vertex(tile, at) as u32));
            cage.uvs
                .extend(corners.map(|at| offsets.texcoord(tile, uv(at), 0.5)));
            cage.second_uvs
                .extend(corners.map(|at| colors.texcoord(tile, uv(at), 0.0)));
        }
    }
    cage
}

fn is_linked_as(cage: &Cage, set: &TileSet) -> bool {
    let topology = cage.topology();
    (0..topology.corner_count()).all(|side| {
        let expected = set.tiles[side / 4].neighbours[side % 4].map(|(tile, edge)| 4 * tile + edge);
        topology.twin(side) == expected
            && !topology.is_non_manifold_edge(topology.edge(side))
            && !topology.is_collapsed(side)
    })
}

/// A square of cells. Each is twice as wide as its tile, so that no mip level mixes two tiles
/// before a tile is one texel.
#[derive(Clone, Copy)]
struct Atlas {
    across: u32,
    inner: u32,
}

impl Atlas {
    fn side(self) -> u32 {
        self.across * 2 * self.inner
    }

    /// `shift` is in texels: a half where samples lie on the tile's borders.
    fn texcoord(self, tile: usize, uv: Vec2, shift: f32) -> Vec2 {
        let cell = UVec2::new(tile as u32 % self.across, tile as u32 / self.across);
        ((cell * 2 * self.inner + self.inner / 2).as_vec2() + uv * self.inner as f32 + shift)
            / self.side() as f32
    }

    /// `texel` must clamp what lies past its tile's far edges.
    fn fill<T, const N: usize>(
        self,
        tile_count: usize,
        texel: impl Fn(usize, UVec2) -> [T; N],
    ) -> Vec<T> {
        let texel_at = |at: UVec2| {
            let at = at.with_y(self.side() - 1 - at.y);
            let cell = at / (2 * self.inner);
            let tile = ((cell.y * self.across + cell.x) as usize).min(tile_count - 1);
            texel(
                tile,
                (at % (2 * self.inner)).saturating_sub(UVec2::splat(self.inner / 2)),
            )
        };
        cells(self.side()).flat_map(texel_at).collect()
    }

    fn map(self, name: &str, channels: u32, samples: Samples) -> Map {
        let pixels = Arc::new(Pixels {
            width: self.side(),
            height: self.side(),
            channels,
            samples,
        });
        Map::new(TextureSource::Generated {
            name: name.to_owned(),
            pixels,
        })
    }
}
