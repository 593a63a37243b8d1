//! ROAM's error metric: how far one triangle's tessellation is from the displaced surface.

use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::bintree::Triangle;
use crate::pages::Sampler;
use crate::surface::{
    DisplacementMap, EdgeDetail, Errors, OffsetRange, PatchTable, TerrainShape, equirectangular,
    segments,
};

/// In double precision, because a globe's triangles are a millionth of its radius.
#[derive(Clone, Copy)]
struct Point {
    position: DVec3,
    normal: DVec3,
    texcoord: DVec2,
}

#[derive(Clone, Copy, Default)]
pub struct Measurement {
    /// The bounding sphere's centre and radius, after displacement.
    pub bounds: Vec4,
    /// The error along each side, as this triangle alone measures it.
    sides: [SideError; 3],
}

#[derive(Clone, Copy, Default)]
struct SideError {
    bounds: Vec4,
    length: f32,
    errors: Errors,
}

/// One record for an edge, from the triangles that meet there and which of their sides it is.
pub fn edge_detail<'a>(sides: impl Iterator<Item = (&'a Measurement, usize)>) -> EdgeDetail {
    let widest = |a: SideError, b: SideError| SideError {
        bounds: if b.bounds.w > a.bounds.w {
            b.bounds
        } else {
            a.bounds
        },
        length: a.length.max(b.length),
        errors: std::array::from_fn(|octave| a.errors[octave].max(b.errors[octave])),
    };
    let side_error = sides
        .map(|(measured, side)| measured.sides[side])
        .reduce(widest)
        .unwrap_or_default();
    EdgeDetail::new(side_error.bounds, side_error.length, side_error.errors, 0.0)
}

pub struct ErrorMetric {
    table: Arc<PatchTable>,
    /// Each material's displacement map, if it has one.
    maps: Vec<Option<(DisplacementMap, Sampler)>>,
    /// By vertex, once it is asked for: the direction in which it is displaced.
    corner_directions: FxHashMap<usize, Vec3>,
}

impl ErrorMetric {
    pub fn new(table: Arc<PatchTable>, maps: &[Option<DisplacementMap>]) -> Self {
        let with_sampler = |map: &DisplacementMap| (map.clone(), map.sampler());
        let maps = maps
            .iter()
            .map(|map| map.as_ref().map(with_sampler))
            .collect();
        Self {
            table,
            maps,
            corner_directions: FxHashMap::default(),
        }
    }

    fn point(&self, patch: usize, uv: Vec2) -> Point {
        let texcoord = self.table.texcoord(patch, uv).as_dvec2();
        let Some(TerrainShape::Globe { radius }) = self.table.terrain_shape else {
            let point = self.table.evaluate(patch, uv);
            return Point {
                position: point.position.as_dvec3(),
                normal: point.normal.as_dvec3(),
                texcoord,
            };
        };
        // The tile's own, linear coordinates say which side of the date line this is.
        let normal = self.table.on_cube(patch, uv).normalize();
        let exact = equirectangular(normal);
        let longitude = if normal.y.abs() == 1.0 {
            texcoord.x
        } else {
            exact.x - (exact.x - texcoord.x).round()
        };
        Point {
            position: normal * radius,
            normal,
            texcoord: exact.with_x(longitude),
        }
    }

    /// How far the direction of displacement at a point is from the patch's own normal. That is
    /// above zero only on a hard edge or corner, which moves along the mean of its normals.
    fn turn_at(&mut self, patch: usize, uv: Vec2) -> f32 {
        let (table, topology) = (&*self.table, &self.table.topology);
        let normal = |side: usize, t: f32| {
            let (patch, uv) = table.on_side(side, t);
            table.evaluate(patch, uv).normal
        };
        for side in table.cage.faces.corners(patch) {
            let [start, end] = [0.0, 1.0].map(|t| table.on_side(side, t).1);
            let t = (uv - start).dot(end - start) / start.distance_squared(end);
            if (uv - start).perp_dot(end - start) != 0.0 || t == 1.0 {
                continue;
            }
            let (own, vertex) = (normal(side, t), topology.vertex(side));
            let sum = match topology.twin(side) {
                _ if t == 0.0 => *(self.corner_directions.entry(vertex))
                    .or_insert_with(|| topology.corners_at(vertex).map(|it| normal(it, 0.0)).sum()),
                Some(twin) if !table.is_smooth(side) => own + normal(twin, 1.0 - t),
                _ => own,
            };
            return sum.normalize_or(own).distance(own);
        }
        0.0
    }

    pub fn measure(&mut self, triangle: &Triangle) -> Measurement {
        let patch = triangle.patch as usize;
        // Each side's start, quarters and end.
        let sides: [[Point; 5]; 3] = std::array::from_fn(|side| {
            let [start, end] = [side, (side + 1) % 3].map(|corner| triangle.corners[corner]);
            std::array::from_fn(|step| {
                self.point(patch, start + (end - start) * (step as f32 / 4.0))
            })
        });
        let points = sides.as_flattened();
        let centre = sides[1][2];
        let radius = points
            .iter()
            .map(|point| point.position.distance(centre.position))
            .fold(0.0, f64::max);

        let turns = match self.table.terrain_shape {
            None => triangle.corners.map(|uv| self.turn_at(patch, uv)),
            Some(_) => [0.0; 3],
        };
        // As for a whole patch, the step counts by the share of the face that it shears.
        let shear =
            Vec3::from(turns).max_element() * triangle.corners[0].distance(triangle.corners[1]);

        let material = self.table.cage.face_material(patch) as usize;
        let map = self.maps.get_mut(material).and_then(Option::as_mut);
        let to_map = map
            .as_ref()
            .map(|(map, _)| map.uv_transform)
            .unwrap_or_default();
        let in_map = points
            .iter()
            .map(|point| to_map.transform_point2(point.texcoord.as_vec2()));
        let uv_box = in_map.fold([Vec2::MAX, Vec2::MIN], |[low, high], uv| {
            [low.min(uv), high.max(uv)]
        });
        let (offsets, texel_error, map) = match map {
            None => (OffsetRange::default(), None, None),
            // The map's own bounds are for cells of many texels. For a small triangle they would
            // give a far too large bounding sphere and error, so its texels are read instead.
            Some((map, sampler)) => match sampler.range_in_small(uv_box[0], uv_box[1]) {
                Some(range) => (
                    map.offsets(range),
                    texel_error(&sides, map, sampler),
                    Some(&*map),
                ),
                None => (map.offsets_in(uv_box), None, Some(&*map)),
            },
        };

        let is_globe = matches!(self.table.terrain_shape, Some(TerrainShape::Globe { .. }));
        let bend = sides
            .iter()
            .map(|side| bend(side, offsets.max_offset().into(), is_globe))
            .fold(0.0, f64::max);
        let displaced = |point: Point, radius: f64| {
            let centre = point.position + point.normal * f64::from(offsets.height);
            centre.as_vec3().extend(radius as f32 + offsets.spread)
        };
        let mut map_error = map.map(|map| map.sampling_error_in(uv_box));
        let side_error = |side: &[Point; 5]| {
            let length = side[0].position.distance(side[4].position);
            let uv_length = to_map
                .transform_vector2((side[4].texcoord - side[0].texcoord).as_vec2())
                .length();
            let errors = std::array::from_fn(|octave| {
                let of_map =
                    (map_error.as_mut()).map_or(0.0, |at| at(uv_length / segments(octave)));
                let sag = (2.0 * bend * length * length) as f32 / segments(octave).powi(2);
                let step = shear * offsets.max_offset() / segments(octave);
                sag + step
                    + of_map.min(texel_error.map_or(2.0 * offsets.spread, |texel_error| {
                        texel_error / segments(octave)
                    }))
            });
            SideError {
                bounds: displaced(side[2], length / 2.0),
                length: offsets.displaced_length(length as f32),
                errors,
            }
        };
        Measurement {
            bounds: displaced(centre, radius * (1.0 + 4.0 * bend * radius).min(2.0)),
            sides: sides.each_ref().map(side_error),
        }
    }
}

/// The error of one segment a side, for a triangle a few texels across. The map is straight there
/// but for a kink at each texel's centre, so the error falls as the segments' length does.
fn texel_error(
    sides: &[[Point; 5]; 3],
    map: &DisplacementMap,
    sampler: &mut Sampler,
) -> Option<f32> {
    let mut worst = 0.0_f32;
    for side in sides {
        let mut offsets = [Vec3::ZERO; 5];
        for (offset, point) in offsets.iter_mut().zip(side) {
            let uv = map.uv_transform.transform_point2(point.texcoord.as_vec2());
            let sample = sampler.bilinear(uv);
            *offset = map.to_offset.transform_point3(sample.ok()?);
        }
        let sags = offsets
            .windows(3)
            .map(|three| three[1].distance(three[0].midpoint(three[2])));
        worst = sags.fold(worst, f32::max);
    }
    Some(3.0 * worst)
}

/// The sag of a chord along a side, over its length squared. Texture coordinates that stray from
/// a straight line count too, as the distance by which the texture would slide.
fn bend(side: &[Point; 5], max_offset: f64, is_globe: bool) -> f64 {
    let sag = |points: &[Point]| {
        let [start, middle, end] = [points[0], points[1], points[2]];
        let length = start.position.distance(end.position);
        // Longitude shrinks toward the poles.
        let metric = match is_globe {
            true => DVec2::new(2.0 * middle.normal.with_y(0.0).length(), 1.0),
            false => DVec2::ONE,
        };
        let uv_error =
            ((middle.texcoord - start.texcoord.midpoint(end.texcoord)) * metric).length();
        let slide = uv_error / ((end.texcoord - start.texcoord) * metric).length() * length;
        let off_chord = middle
            .position
            .distance(start.position.midpoint(end.position))
            + middle.normal.distance(start.normal.midpoint(end.normal)) * max_offset;
        let slide = if slide.is_finite() { slide } else { 0.0 };
        (off_chord + slide.min(length)) / (length * length)
    };
    side.windows(3)
        .map(sag)
        .filter(|sag| sag.is_finite())
        .fold(0.0, f64::max)
}
