//! `.qtile`, LibGen's set of tiles with geometry and texture. `docs/terrain.md` gives the layout.

use std::io::{self, Write};

use glam::{IVec2, UVec2, Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::limits;
use crate::mesh::position_key;

const LARGEST_N: i32 = limits::QTILE_SEGMENTS.ilog2() as i32;
const LARGEST_TEXTURE: i32 = limits::QTILE_TEXTURE_SIDE as i32;
const NO_NEIGHBOUR: i32 = -1;

#[derive(Clone, Debug, PartialEq)]
pub struct TileSet {
    /// Along a tile's side; a power of two.
    pub segments: u32,
    pub texture_size: u32,
    pub tiles: Vec<QTile>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct QTile {
    /// For each edge, the tile across it and that tile's edge.
    pub neighbours: [Option<(usize, usize)>; 4],
    pub grid: Grid,
    /// RGBA, row by row from edge 0.
    pub texels: Vec<[u8; 4]>,
}

/// Positions row by row: x runs from edge 3 to edge 1, and y from edge 0 to edge 2.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub segments: u32,
    pub positions: Vec<Vec3>,
}

/// The point of a grid that lies `step` along an edge, going counter-clockwise.
pub fn along_edge(edge: usize, step: u32, segments: u32) -> UVec2 {
    let back = segments - step;
    [[step, 0], [segments, step], [back, segments], [0, back]][edge].into()
}

impl Grid {
    pub fn from_fn(segments: u32, position: impl FnMut(UVec2) -> Vec3) -> Self {
        Self {
            segments,
            positions: cells(segments + 1).map(position).collect(),
        }
    }

    pub fn at(&self, at: UVec2) -> Vec3 {
        self.positions[(at.y * (self.segments + 1) + at.x) as usize]
    }

    /// `uv` runs from 0 to 1.
    pub fn bilinear(&self, uv: Vec2) -> Vec3 {
        let at = uv * self.segments as f32;
        let cell = at.as_uvec2().min(UVec2::splat(self.segments - 1));
        let share = at - cell.as_vec2();
        // This form is the same from either end, so neighbours agree on their edge.
        let blend = |a: Vec3, b: Vec3, t: f32| a * (1.0 - t) + b * t;
        let row = |y: u32| {
            blend(
                self.at(cell + UVec2::new(0, y)),
                self.at(cell + UVec2::new(1, y)),
                share.x,
            )
        };
        blend(row(0), row(1), share.y)
    }

    fn edge(&self, edge: usize) -> impl DoubleEndedIterator<Item = [u32; 3]> {
        (0..=self.segments)
            .map(move |step| position_key(self.at(along_edge(edge, step, self.segments))))
    }

    /// One texel a cell.
    fn normal_colors(&self) -> Vec<[u8; 4]> {
        let color = |cell: UVec2| {
            let diagonals = [
                self.at(cell + 1) - self.at(cell),
                self.at(cell + UVec2::Y) - self.at(cell + UVec2::X),
            ];
            let normal = diagonals[0].cross(diagonals[1]).normalize_or_zero();
            (normal * 127.5 + 128.0)
                .as_u8vec3()
                .extend(u8::MAX)
                .to_array()
        };
        cells(self.segments).map(color).collect()
    }

    /// For each root's tree, in heap order from index 1: a bound on how far each triangle that
    /// can be split is from the full grid.
    fn errors(&self) -> Vec<f32> {
        let side = self.segments as i32;
        let corners = [IVec2::ZERO, IVec2::X, IVec2::ONE, IVec2::Y].map(|corner| corner * side);
        let mut errors = vec![0.0; 2 * (side * side) as usize];
        for (root, heap) in errors.chunks_mut((side * side) as usize).enumerate() {
            self.fill_errors(
                heap,
                1,
                [1, 2, 0].map(|step| corners[(2 * root + step) % 4]),
            );
        }
        errors
    }

    fn fill_errors(&self, heap: &mut [f32], index: usize, [apex, start, end]: [IVec2; 3]) -> f32 {
        if index >= heap.len() {
            return 0.0;
        }
        let middle = (start + end) / 2;
        let first = self.fill_errors(heap, 2 * index, [middle, apex, start]);
        let second = self.fill_errors(heap, 2 * index + 1, [middle, end, apex]);
        let [middle, start, end] = [middle, start, end].map(|at| self.at(at.as_uvec2()));
        heap[index] = first.max(second) + middle.distance(start.midpoint(end));
        heap[index]
    }
}

/// Row by row.
pub fn cells(side: u32) -> impl Iterator<Item = UVec2> {
    (0..side).flat_map(move |y| (0..side).map(move |x| UVec2::new(x, y)))
}

impl TileSet {
    /// Brings the grids to one size, links the edges that coincide, and paints each tile with its
    /// normals. An edge that has no single, opposite partner gets no neighbour.
    pub fn from_grids(grids: &[Grid]) -> Self {
        let segments = grids.iter().map(|grid| grid.segments).max().unwrap_or(1);
        let resampled = |grid: &Grid| {
            Grid::from_fn(segments, |at| grid.bilinear(at.as_vec2() / segments as f32))
        };
        let grids: Vec<Grid> = grids.iter().map(resampled).collect();
        let mut edges = FxHashMap::<Vec<[u32; 3]>, Vec<(usize, usize)>>::default();
        for (tile, grid) in grids.iter().enumerate() {
            (0..4).for_each(|edge| {
                edges
                    .entry(grid.edge(edge).collect())
                    .or_default()
                    .push((tile, edge))
            });
        }
        let tile = |grid: Grid| {
            let neighbours = [0, 1, 2, 3].map(|edge| {
                let [own, opposite] = [grid.edge(edge).collect(), grid.edge(edge).rev().collect()]
                    .map(|key: Vec<_>| edges.get(&key));
                match (own?.as_slice(), opposite?.as_slice()) {
                    (&[own], &[opposite]) if own != opposite => Some(opposite),
                    _ => None,
                }
            });
            QTile {
                neighbours,
                texels: grid.normal_colors(),
                grid,
            }
        };
        Self {
            segments,
            texture_size: segments,
            tiles: grids.into_iter().map(tile).collect(),
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = [
            self.tiles.len() as u32,
            self.segments.ilog2(),
            self.texture_size,
        ];
        out.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        for tile in &self.tiles {
            let links = tile.neighbours.map(|link| {
                link.map_or([NO_NEIGHBOUR; 2], |(tile, edge)| [tile as i32, edge as i32])
            });
            links
                .as_flattened()
                .iter()
                .try_for_each(|number| out.write_all(&number.to_le_bytes()))?;
            let mut positions = tile.grid.positions.iter().flat_map(Vec3::to_array);
            positions.try_for_each(|number| out.write_all(&number.to_le_bytes()))?;
            out.write_all(tile.texels.as_flattened())?;
            tile.grid
                .errors()
                .into_iter()
                .try_for_each(|error| out.write_all(&error.to_le_bytes()))?;
        }
        Ok(())
    }

    /// The stored errors are skipped: how they were defined is not known, and the renderer
    /// measures its own from the positions.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let (words, _) = bytes.as_chunks::<4>();
        let header = words
            .first_chunk()
            .ok_or("it is too short to be a .qtile file")?;
        let [count, n, texture_size] = header.map(i32::from_le_bytes);
        if count < 1
            || !(0..=LARGEST_N).contains(&n)
            || !(1..=LARGEST_TEXTURE).contains(&texture_size)
        {
            return Err(format!(
                "its header gives {count} tiles with n = {n} and textures of {texture_size}; expected a little-endian .qtile \
                 with at least 1 tile, n up to {LARGEST_N} and textures from 1 to {LARGEST_TEXTURE}"
            ));
        }
        let (segments, texture_size) = (1_usize << n, texture_size as usize);
        let [position_words, texel_words] = [3 * (segments + 1).pow(2), texture_size.pow(2)];
        let tile_words = 8 + position_words + texel_words + 2 * segments.pow(2);
        let expected = 4 * (3 + count as u64 * tile_words as u64);
        if bytes.len() as u64 != expected {
            return Err(format!(
                "its header calls for {expected} bytes, but it has {}; it is cut short or not a .qtile file",
                bytes.len()
            ));
        }

        let tile = |(index, words): (usize, &[[u8; 4]])| {
            let mut neighbours = [None; 4];
            for (edge, link) in words[..8].as_chunks::<2>().0.iter().enumerate() {
                neighbours[edge] = match link.map(i32::from_le_bytes) {
                    [NO_NEIGHBOUR, _] => None,
                    [tile, edge @ 0..4] if (0..count).contains(&tile) => {
                        Some((tile as usize, edge as usize))
                    }
                    [tile, other] => {
                        return Err(format!(
                            "edge {edge} of tile {index} names edge {other} of tile {tile}, which does not exist"
                        ));
                    }
                };
            }
            let (numbers, rest) = words[8..].split_at(position_words);
            let positions: Vec<Vec3> = numbers
                .as_chunks::<3>()
                .0
                .iter()
                .map(|xyz| xyz.map(f32::from_le_bytes).into())
                .collect();
            if !positions.iter().all(|position| position.is_finite()) {
                return Err(format!(
                    "tile {index} has a position that is not a finite number"
                ));
            }
            Ok(QTile {
                neighbours,
                grid: Grid {
                    segments: segments as u32,
                    positions,
                },
                texels: rest[..texel_words].to_vec(),
            })
        };
        let tiles = words[3..]
            .chunks(tile_words)
            .enumerate()
            .map(tile)
            .collect::<Result<Vec<_>, _>>()?;
        check_links(&tiles)?;
        Ok(Self {
            segments: segments as u32,
            texture_size: texture_size as u32,
            tiles,
        })
    }
}

fn check_links(tiles: &[QTile]) -> Result<(), String> {
    for (tile, edge) in (0..tiles.len()).flat_map(|tile| (0..4).map(move |edge| (tile, edge))) {
        if let Some((other, across)) = tiles[tile].neighbours[edge]
            && (tiles[other].neighbours[across] != Some((tile, edge))
                || (other, across) == (tile, edge))
        {
            return Err(format!(
                "edge {edge} of tile {tile} names edge {across} of tile {other}, which does not point back"
            ));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two tiles side by side, the first with a spike in its middle.
    fn pair() -> (TileSet, Vec<u8>) {
        let spike = Grid::from_fn(2, |at| at.as_vec2().extend(f32::from(at == UVec2::ONE)));
        let turned = Grid::from_fn(1, |at| {
            Vec3::new(4.0 - 2.0 * at.y as f32, 2.0 * at.x as f32, 0.0)
        });
        let (set, mut bytes) = (TileSet::from_grids(&[spike, turned]), Vec::new());
        set.write(&mut bytes).unwrap();
        (set, bytes)
    }

    #[test]
    fn a_set_is_written_in_the_documented_layout_and_reads_back() {
        let (set, bytes) = pair();
        let words: Vec<i32> = bytemuck::pod_collect_to_vec(&bytes);
        assert_eq!(words.len(), 3 + 2 * (8 + 27 + 4 + 8));
        assert_eq!(words[..11], [2, 1, 2, -1, -1, 1, 2, -1, -1, -1, -1]);
        let errors: &[f32] = bytemuck::cast_slice(&words[3 + 8 + 27 + 4..][..8]);
        assert_eq!(errors, [0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
        assert_eq!(set.tiles[1].texels, [[128, 128, 255, 255]; 4]);
        assert_eq!(TileSet::parse(&bytes).unwrap(), set);
    }

    #[test]
    fn damage_is_refused_by_name() {
        let (_, bytes) = pair();
        let with = |word: usize, value: i32| {
            let mut bytes = bytes.clone();
            bytes[4 * word..][..4].copy_from_slice(&value.to_le_bytes());
            TileSet::parse(&bytes).map(drop)
        };
        for (word, value, cause) in [
            (0, i32::MAX, "calls for"),
            (1, 31, "n = 31"),
            (5, 2, "not exist"),
            (6, 0, "point back"),
            (11, -1, "finite"),
        ] {
            assert!(with(word, value).unwrap_err().contains(cause), "{cause}");
        }
        assert!((0..bytes.len()).all(|length| TileSet::parse(&bytes[..length]).is_err()));
        let mut random = fastrand::Rng::with_seed(1);
        assert!(
            (0..2000).any(|_| with(random.usize(..bytes.len() / 4), random.i32(-2..40)).is_ok())
        );
    }
}
