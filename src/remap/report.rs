//! Measures a parameterisation: stretch, overlap, seams and texel use.

use std::fmt::{self, Display, Formatter};

use glam::{IVec2, Vec2, Vec3};
use serde::Serialize;

use super::raster::{doubled_area, mean_and_tail, principal_scales, rasterize};
use super::squares::for_each_on_squares;
use crate::mesh::{self, Cage, DisjointSets, Mapping, Projection};
use crate::surface::{PatchTable, SurfaceOptions};

/// Samples along the side of an image, for texel use and overlap.
const GRID: i32 = 1024;
/// Faces that cover the image more times than this, as when each has all of it, get a coarser grid.
const MAX_LAYERS: f32 = 16.0;
/// Keeps the samples off the lines that regular layouts put their edges on.
const JITTER: Vec2 = Vec2::new(0.1373, 0.2917);
/// A face with no area in the image counts as stretched this much.
const MAX_STRETCH: f64 = 100.0;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    pub kind: &'static str,
    pub charts: usize,
    /// The total length of the seams, in model units.
    pub seam_length: f32,
    /// How much longer or shorter than average a texel is on the surface; 1 is ideal.
    pub mean_stretch: f32,
    /// The stretch that 99% of the surface stays within.
    pub high_stretch: f32,
    /// The fraction of the image that the surface covers.
    pub texel_use: f32,
    /// The fraction of the surface whose texels another part of it uses too.
    pub overlap: f32,
    /// Faces that are wound against the rest of their chart.
    pub flipped_faces: usize,
}

/// A triangle of the surface, and where it lies in the image.
#[derive(Clone, Copy)]
struct UvTriangle {
    positions: [Vec3; 3],
    uvs: [Vec2; 3],
    face: usize,
    /// Materials may have images of their own, so only pieces of one material can overlap.
    material: u32,
    /// The part of the image that it may cover: its UDIM tile, or its square.
    window: [Vec2; 2],
    /// The same triangle has been listed for another square.
    is_copy: bool,
}

impl UvTriangle {
    fn area(&self) -> f64 {
        let [a, b, c] = self.positions.map(|position| position.as_dvec3());
        (b - a).cross(c - a).length() / 2.0
    }

    fn tile(&self) -> [i32; 2] {
        self.window[0].floor().as_ivec2().into()
    }
}

impl Report {
    /// `None` if the cage has no texture coordinates.
    pub fn of(cage: &Cage, surface: &SurfaceOptions) -> Option<Self> {
        let Some(mapping) = &cage.mapping else {
            return (!cage.uvs.is_empty()).then(|| Self::of_uvs(cage));
        };
        let table = PatchTable::new(cage, surface, &[]);
        Some(Self::of_squares(&table, mapping))
    }

    fn of_squares(table: &PatchTable, mapping: &Mapping) -> Self {
        let (kind, triangle_size) = match mapping.projection {
            Projection::Cube { .. } => ("cube", 1.0 / 64.0),
            Projection::Polycube => ("polycube", 0.25),
        };
        let mut pieces = Vec::new();
        for patch in 0..table.len() {
            for_each_on_squares(table, mapping, patch, triangle_size, |on_square| {
                pieces.push(UvTriangle {
                    positions: on_square.uvs.map(|uv| table.evaluate(patch, uv).position),
                    uvs: on_square.in_image,
                    face: patch,
                    material: 0,
                    window: [Vec2::ZERO, Vec2::ONE].map(|st| mapping.uv(on_square.square, st)),
                    is_copy: !on_square.is_first,
                });
            });
        }
        let orientation = pieces
            .iter()
            .map(|piece| doubled_area(piece.uvs))
            .sum::<f32>()
            .signum();
        Self {
            kind,
            charts: mapping.square_count(),
            ..Self::of_pieces(pieces, mapping.tiles.as_vec2(), |_| orientation)
        }
    }

    pub fn of_uvs(cage: &Cage) -> Self {
        let topology = mesh::topology_across_seams(cage);
        let lacks_uvs = cage.faces.mask(&cage.faces_without_uvs);
        let mut charts = DisjointSets::new(cage.faces.len());
        let mut seam_length = 0.0;
        for edge in 0..topology.edge_count() {
            let first = topology.first_side(edge);
            let mut is_seam = false;
            for side in topology.sides(edge).skip(1) {
                match topology.agree(&cage.uvs, first, side) {
                    true => charts.join(topology.face(first), topology.face(side)),
                    false => is_seam = true,
                }
            }
            if is_seam {
                let [from, to] = topology.ends(first).map(|vertex| cage.positions[vertex]);
                seam_length += from.distance(to);
            }
        }
        let (charts, chart_count) = charts.into_labels();

        let (mut pieces, mut triangles) = (Vec::new(), Vec::new());
        let mut turning = vec![None; chart_count];
        for face in (0..cage.faces.len()).filter(|&face| !lacks_uvs[face]) {
            mesh::triangulate(cage, face, &mut triangles);
            for corners in triangles.drain(..) {
                let uvs = corners.map(|corner| cage.uvs[corner as usize]);
                *turning[charts[face] as usize].get_or_insert(0.0) += doubled_area(uvs);
                let tile = (uvs.iter().sum::<Vec2>() / 3.0).floor();
                pieces.push(UvTriangle {
                    positions: corners.map(|corner| cage.corner_position(corner as usize)),
                    uvs,
                    face,
                    material: cage.face_material(face),
                    window: [tile, tile + 1.0],
                    is_copy: false,
                });
            }
        }
        let orientation = |face: usize| turning[charts[face] as usize].map_or(1.0, f32::signum);
        Self {
            kind: "atlas",
            charts: turning.iter().flatten().count(),
            seam_length,
            ..Self::of_pieces(pieces, Vec2::ONE, orientation)
        }
    }

    /// `pieces` are sorted by face, `shape` is the image's width and height, and `orientation` is
    /// the sign that a face's area in the image should have.
    fn of_pieces(
        mut pieces: Vec<UvTriangle>,
        shape: Vec2,
        orientation: impl Fn(usize) -> f32,
    ) -> Self {
        pieces.retain(|piece| piece.area() > 0.0);
        let is_flipped =
            |piece: &UvTriangle| doubled_area(piece.uvs) * orientation(piece.face) < 0.0;
        let faces = pieces.chunk_by(|a, b| a.face == b.face);
        let flipped_faces = faces.filter(|face| face.iter().any(is_flipped)).count();
        let [mean_stretch, high_stretch] = stretch(&pieces, shape);
        let [texel_use, overlap] = coverage(&mut pieces);
        Self {
            mean_stretch: mean_stretch as f32,
            high_stretch: high_stretch as f32,
            texel_use: texel_use as f32,
            overlap: overlap as f32,
            flipped_faces,
            ..Self::default()
        }
    }
}

fn stretch(pieces: &[UvTriangle], shape: Vec2) -> [f64; 2] {
    let originals = pieces.iter().filter(|piece| !piece.is_copy);
    let shaped = |piece: &UvTriangle| UvTriangle {
        uvs: piece.uvs.map(|uv| uv * shape),
        ..*piece
    };
    let pieces: Vec<UvTriangle> = originals.map(shaped).collect();
    let in_image = |piece: &UvTriangle| f64::from(doubled_area(piece.uvs).abs()) / 2.0;
    let image_area: f64 = pieces.iter().map(in_image).sum();
    let scale = (image_area / pieces.iter().map(UvTriangle::area).sum::<f64>()).sqrt();
    let squares = |points: [Vec3; 3]| {
        let points = points.map(|point| point.as_dvec3());
        [0, 1, 2].map(|side| points[side].distance_squared(points[(side + 1) % 3]))
    };
    let measure = |piece: &UvTriangle| {
        let uvs = piece.uvs.map(|uv| uv.extend(0.0));
        let [most, least] = principal_scales(squares(piece.positions), squares(uvs));
        let stretch = (most / scale).max(scale / least).min(MAX_STRETCH);
        (stretch, piece.area())
    };
    mean_and_tail(pieces.iter().map(measure).collect())
}

fn area_of(pieces: &[UvTriangle]) -> f64 {
    pieces
        .iter()
        .filter(|piece| !piece.is_copy)
        .map(UvTriangle::area)
        .sum()
}

/// Texel use and overlap. Each UDIM tile counts by the fraction of the surface that lies in it.
fn coverage(pieces: &mut [UvTriangle]) -> [f64; 2] {
    /// Numbers the last tile and material to cover a sample, and the last material to do so twice.
    #[derive(Clone, Copy, Default)]
    struct Marks {
        tile: u32,
        once: u32,
        twice: u32,
    }
    pieces.sort_by_key(|piece| (piece.tile(), piece.material));
    let layers = pieces
        .iter()
        .map(|piece| (doubled_area(piece.uvs).abs() / 2.0).min(1.0));
    let thinning = (layers.sum::<f32>() / MAX_LAYERS).max(1.0).sqrt();
    let grid = ((GRID as f32 / thinning) as i32).max(8);
    let mut samples = vec![Marks::default(); (grid * grid) as usize];
    let mut visit = |piece: &UvTriangle, visit: &mut dyn FnMut(&mut Marks)| {
        let origin = IVec2::from(piece.tile()).as_vec2();
        let triangle = piece.uvs.map(|uv| (uv - origin) * grid as f32 + JITTER);
        let to_grid = |uv: Vec2| ((uv - origin) * grid as f32 + JITTER).round().as_ivec2();
        let window = (piece.window).map(|uv| to_grid(uv).clamp(IVec2::ZERO, IVec2::splat(grid)));
        rasterize(triangle, window, 0.0, |at, _| {
            visit(&mut samples[(at.y * grid + at.x) as usize]);
        });
    };
    let (mut used, mut overlapping, mut layer) = (0.0, 0.0, 0);
    for (tile, in_tile) in (1..).zip(pieces.chunk_by(|a, b| a.tile() == b.tile())) {
        let mut covered = 0;
        for in_layer in in_tile.chunk_by(|a, b| a.material == b.material) {
            layer += 1;
            for piece in in_layer {
                visit(piece, &mut |marks| {
                    covered += u32::from(marks.tile != tile);
                    let twice = if marks.once == layer { layer } else { 0 };
                    let once = layer;
                    *marks = Marks { tile, once, twice };
                });
            }
            // Pieces smaller than a sample count by chance, with all the area that it stands for.
            for piece in in_layer {
                let mut shared = 0;
                visit(piece, &mut |marks| {
                    shared += u32::from(marks.twice == layer)
                });
                let whole = f64::from(doubled_area(piece.uvs).abs()) / 2.0 * f64::from(grid * grid);
                overlapping += piece.area() * f64::from(shared) / whole.max(1e-3);
            }
        }
        let area = area_of(in_tile);
        used += area * f64::from(covered) / f64::from(grid * grid);
    }
    let total = area_of(pieces);
    [used, overlapping].map(|area| (area / total.max(f64::MIN_POSITIVE)).min(1.0))
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "  mapping       {}", self.kind)?;
        writeln!(out, "  charts        {}", self.charts)?;
        writeln!(out, "  seam length   {:.4}", self.seam_length)?;
        writeln!(
            out,
            "  stretch       {:.2} on average, within {:.2} on 99% of the surface",
            self.mean_stretch, self.high_stretch
        )?;
        writeln!(out, "  texel use     {:.1}%", 100.0 * self.texel_use)?;
        writeln!(
            out,
            "  overlap       {:.2}% of the surface, {} flipped faces",
            100.0 * self.overlap,
            self.flipped_faces
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three unit squares in a row, each between two values of u, and half the image high.
    fn strip(spans: [[f32; 2]; 3]) -> Report {
        let mut cage = Cage::default();
        let column = |x: u8| [0.0, 1.0].map(|y| Vec3::new(x.into(), y, 0.0));
        cage.positions.extend((0..4).flat_map(column));
        for (first, [left, right]) in (0..).step_by(2).zip(spans) {
            cage.faces.push([first, first + 2, first + 3, first + 1]);
            let uvs = [[left, 0.0], [right, 0.0], [right, 0.5], [left, 0.5]];
            cage.uvs.extend(uvs.map(Vec2::from));
        }
        Report::of_uvs(&cage)
    }

    #[test]
    fn each_figure_matches_a_layout_worked_by_formula() {
        let apart = strip([[0.0, 0.125], [0.125, 0.25], [0.875, 0.75]]);
        assert_eq!((apart.charts, apart.seam_length), (2, 1.0));
        assert_eq!((apart.overlap, apart.flipped_faces), (0.0, 0));
        assert!((apart.mean_stretch - 2.0).abs() < 1e-4, "{apart:?}");
        assert!((apart.texel_use - 3.0 / 16.0).abs() < 1e-3, "{apart:?}");

        let folded = strip([[0.0, 0.5], [0.5, 1.0], [1.0, 0.5]]);
        assert_eq!((folded.charts, folded.seam_length), (1, 0.0));
        assert_eq!((folded.high_stretch, folded.flipped_faces), (1.0, 1));
        assert!((folded.overlap - 2.0 / 3.0).abs() < 1e-2, "{folded:?}");
    }

    #[test]
    fn ten_thousand_faces_that_each_cover_the_image_overlap_wholly() {
        let mut cage = Cage::default();
        let square = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        for face in 0..10_000 {
            cage.positions
                .extend(square.map(|at| at.extend(face as f32)));
            cage.faces.push(4 * face..4 * face + 4);
            cage.uvs.extend(square);
        }
        let report = Report::of_uvs(&cage);
        assert!(
            report.overlap > 0.99 && report.texel_use > 0.99,
            "{report:?}"
        );
    }
}
