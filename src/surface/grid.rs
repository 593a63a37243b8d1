//! Samples of one patch's undisplaced surface, and how far they lie from its triangles.

use glam::{IVec2, Mat2, Vec2, Vec3, Vec3A};

use super::tree::SurfacePoint;
use super::{Domain, PatchTable};

/// A patch is sampled with this many steps a side.
const STEPS: i32 = 4;

/// An error along a smooth surface moves no silhouette, only the texture, so it counts for less.
const SMOOTH_SLIDE_WEIGHT: f32 = 0.5;

/// Reduces a patch's errors in position and normal to one distance.
#[derive(Clone, Copy)]
pub struct ErrorNorm {
    /// The farthest that displacement moves a point, which turns an error in the normal into one
    /// in the position.
    max_offset: f32,
    slide_weight: f32,
}

impl ErrorNorm {
    pub fn new(table: &PatchTable, patch: usize, max_offset: f32) -> Self {
        let mut sides = table.cage.faces.corners(patch);
        let is_smooth = sides.all(|side| table.is_smooth(side));
        Self {
            max_offset,
            slide_weight: if is_smooth { SMOOTH_SLIDE_WEIGHT } else { 1.0 },
        }
    }

    fn size_squared(self, error: Vec3A, normal: Vec3A) -> f32 {
        let (across, weight) = (error.dot(normal).powi(2), self.slide_weight.powi(2));
        across * (1.0 - weight) + error.length_squared() * weight
    }

    /// The size of the worst of some errors, each with the normal where it is.
    fn worst(self, errors: impl Iterator<Item = (Sample, Vec3A)>) -> f32 {
        let (mut position, mut normal_error) = (0.0_f32, 0.0_f32);
        for (error, normal) in errors {
            position = position.max(self.size_squared(error.position, normal));
            normal_error = normal_error.max(error.normal.length_squared());
        }
        position.sqrt() + normal_error.sqrt() * self.max_offset
    }

    /// How far the middle of three points lies from the chord, once they are displaced.
    pub fn sag(self, points: [SurfacePoint; 3]) -> f32 {
        self.worst([off_chord(points.map(Sample::from))].into_iter())
    }
}

/// A [`SurfacePoint`] in vector registers, or the difference of two.
#[derive(Clone, Copy, Default)]
struct Sample {
    position: Vec3A,
    normal: Vec3A,
}

impl From<SurfacePoint> for Sample {
    fn from(point: SurfacePoint) -> Self {
        Self {
            position: point.position.into(),
            normal: point.normal.into(),
        }
    }
}

impl Sample {
    fn lerp(self, to: Self, t: f32) -> Self {
        Self {
            position: self.position.lerp(to.position, t),
            normal: self.normal.lerp(to.normal, t),
        }
    }

    fn minus(self, other: Self) -> Self {
        Self {
            position: self.position - other.position,
            normal: self.normal - other.normal,
        }
    }
}

/// The middle point's error, and its normal.
fn off_chord([start, middle, end]: [Sample; 3]) -> (Sample, Vec3A) {
    (middle.minus(start.lerp(end, 0.5)), middle.normal)
}

pub struct SampleGrid {
    domain: Domain,
    points: [[Sample; STEPS as usize + 1]; STEPS as usize + 1],
    norm: ErrorNorm,
    /// The corners' texture coordinates.
    uvs: [Vec2; 4],
}

impl SampleGrid {
    pub fn new(table: &PatchTable, patch: usize, norm: ErrorNorm, uvs: [Vec2; 4]) -> Self {
        let mut grid = Self {
            domain: table.domain(patch),
            points: Default::default(),
            norm,
            uvs,
        };
        for at in grid.nodes() {
            grid.points[at.y as usize][at.x as usize] =
                table.evaluate(patch, at.as_vec2() / STEPS as f32).into();
        }
        grid
    }

    fn nodes(&self) -> impl Iterator<Item = IVec2> + Clone + use<> {
        let domain = self.domain;
        square(STEPS + 1).filter(move |at| domain == Domain::Quad || at.x + at.y <= STEPS)
    }

    fn at(&self, at: IVec2) -> Sample {
        self.points[at.y as usize][at.x as usize]
    }

    fn get(&self, at: IVec2) -> Option<Sample> {
        let far = if self.domain == Domain::Quad {
            at.max_element()
        } else {
            at.x + at.y
        };
        (at.min_element() >= 0 && far <= STEPS).then(|| self.at(at))
    }

    /// The first node of a side, and one step along it.
    fn walk(&self, side: usize) -> (IVec2, IVec2) {
        let [start, end] = [0.0, 1.0].map(|t| self.domain.on_side(side, t).as_ivec2());
        (start * STEPS, end - start)
    }

    /// A side's start, middle and end.
    pub fn side(&self, side: usize) -> [SurfacePoint; 3] {
        let (start, step) = self.walk(side);
        let point = |Sample { position, normal }| SurfacePoint {
            position: position.into(),
            normal: normal.into(),
        };
        [0, STEPS / 2, STEPS].map(|steps| point(self.at(start + step * steps)))
    }

    /// The sag of one segment along a side, if the whole patch bent as its worst part does.
    pub fn bend(&self, side: usize) -> f32 {
        let (_, step) = self.walk(side);
        let sag_at = |at| {
            Some(off_chord([
                self.get(at - step)?,
                self.at(at),
                self.get(at + step)?,
            ]))
        };
        self.norm.worst(self.nodes().filter_map(sag_at)) * (STEPS * STEPS / 4) as f32
    }

    /// The sag across a quad's diagonal, if the whole patch twisted as its worst cell does.
    pub fn twist(&self) -> f32 {
        let twist_at = |at| {
            self.norm
                .size_squared(self.cell_twist(at, 1), self.at(at).normal)
        };
        let is_quad = self.domain == Domain::Quad;
        let cells = square(if is_quad { STEPS } else { 0 });
        cells.map(twist_at).fold(0.0, f32::max).sqrt() * (STEPS * STEPS / 4) as f32
    }

    fn cell_corners(&self, first: IVec2, span: i32) -> [Sample; 4] {
        [IVec2::ZERO, IVec2::X, IVec2::ONE, IVec2::Y].map(|step| self.at(first + step * span))
    }

    /// How far a cell is from a parallelogram. Within the surface that only makes the texture
    /// slide, and not at all where the texture coordinates are distorted alike.
    fn cell_twist(&self, first: IVec2, span: i32) -> Vec3A {
        let [a, b, c, d] = self.cell_corners(first, span).map(|it| it.position);
        let [p, q, r, s] = self.uvs;
        let (uv_twist, side) = (p - q + r - s, span as f32 / STEPS as f32);
        let centre = first.as_vec2() / STEPS as f32 + side / 2.0;
        let slopes = Mat2::from_cols(q - p + uv_twist * centre.y, s - p + uv_twist * centre.x);
        let in_cells = slopes.inverse() * uv_twist * side;
        let twist = a - b + c - d;
        if in_cells.is_finite() {
            twist - ((b - a + c - d) * in_cells.x + (d - a + c - b) * in_cells.y) / 2.0
        } else {
            twist.project_onto_normalized(self.at(first).normal)
        }
    }

    /// The worst error at any sample of a quad that is cut into one or two segments a side,
    /// whichever way the diagonals run.
    pub fn measured_error<const SEGMENTS: i32>(&self) -> f32 {
        let span = STEPS / SEGMENTS;
        let in_cell = |first: IVec2| {
            let ([a, b, c, d], twist) =
                (self.cell_corners(first, span), self.cell_twist(first, span));
            self.norm.worst(square(span + 1).map(|step| {
                let (uv, point) = (step.as_vec2() / span as f32, self.at(first + step));
                let mut error = point.minus(a.lerp(b, uv.x).lerp(d.lerp(c, uv.x), uv.y));
                let [one, other] = [uv.min_element(), (uv.element_sum() - 1.0).max(0.0)]
                    .map(|fold| error.position - twist * (fold - uv.x * uv.y));
                let size = |it| self.norm.size_squared(it, point.normal);
                error.position = if size(one) > size(other) { one } else { other };
                (error, point.normal)
            }))
        };
        square(SEGMENTS)
            .map(|cell| in_cell(cell * span))
            .fold(0.0, f32::max)
    }

    /// The centre and radius of the samples' bounding sphere.
    pub fn sphere(&self) -> (Vec3, f32) {
        let positions = self.nodes().map(|at| self.at(at).position);
        let widen = |(low, high): (Vec3A, Vec3A), point| (low.min(point), high.max(point));
        let (low, high) = positions.clone().fold((Vec3A::MAX, Vec3A::MIN), widen);
        let centre = low.midpoint(high);
        let squares = positions.map(|position| position.distance_squared(centre));
        (centre.into(), squares.fold(0.0, f32::max).sqrt())
    }
}

/// The points of a square grid, row by row.
fn square(side: i32) -> impl Iterator<Item = IVec2> + Clone {
    (0..side * side).map(move |index| IVec2::new(index % side, index / side))
}
