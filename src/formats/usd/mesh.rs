//! A `Mesh` prim as a cage.

use glam::{Vec2, Vec3, Vec4};

use super::primvar::{Interpolation, Primvar};
use super::stage::Prim;
use super::value::Value;
use crate::formats::common::points::set_points;
use crate::formats::common::text::quote;
use crate::limits;
use crate::mesh::{BoundaryRule, Cage, CageBuilder, Crease, SubdivisionTags, UvSmoothing};
use crate::surface::Subdivision;

/// The sharpness from which OpenSubdiv takes a crease as infinitely sharp.
const INFINITELY_SHARP: f32 = 10.0;

/// The primvars that a mesh's materials read.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Wanted {
    /// The first UV set and the second.
    pub uvs: Vec<String>,
    /// For each material, the primvars that multiply its colour and its opacity.
    pub tints: Vec<[Option<String>; 2]>,
}

pub fn subdivision(prim: &Prim) -> Subdivision {
    match prim.text("subdivisionScheme").as_deref() {
        Some("none" | "bilinear") => Subdivision::None,
        Some("loop") => Subdivision::Loop,
        _ => Subdivision::CatmullClark,
    }
}

/// For a mesh with no displacement, whose faces are drawn as triangles and not as patches.
pub fn report_curved_faces(prim: &Prim, cage: &Cage) {
    /// The sine of the angle by which a corner may leave the plane of a flat face.
    const FLAT: f32 = 0.01;
    let is_curved = |face| {
        let centre = cage.face_centre(face);
        let spokes = || {
            cage.faces
                .corners(face)
                .map(|it| cage.corner_position(it) - centre)
        };
        let fan = spokes().zip(spokes().cycle().skip(1));
        let normal = fan
            .map(|(a, b)| a.cross(b))
            .sum::<Vec3>()
            .normalize_or_zero();
        spokes().any(|it| it.dot(normal).abs() > FLAT * it.length())
    };
    let is_bilinear = prim.text("subdivisionScheme").as_deref() == Some("bilinear");
    if is_bilinear && (0..cage.faces.len()).any(is_curved) {
        prim.stage
            .report()
            .leave_out("the curvature of non-planar `bilinear` faces");
    }
}

/// The faces of `subsets[n]` get material `n + 1`, and the others material 0.
pub fn read(prim: &Prim, subsets: &[Prim], wanted: &Wanted) -> Result<Cage, String> {
    let mut cage = faces(prim)?;
    cage.tags = tags(prim, cage.faces.len())?;
    cage.face_materials = vec![0; cage.faces.len()];
    for (material, subset) in (1..).zip(subsets) {
        for face in subset.ints("indices") {
            if let Some(slot) = cage.face_materials.get_mut(face as usize) {
                *slot = material;
            }
        }
    }
    // Primvars count the corners of faces that are too small to draw, so those go last.
    let is_drawn = |face: &[u32]| face.len() >= 3;
    let is_whole = cage.faces.iter().all(is_drawn);
    add_uvs(&mut cage, prim, &wanted.uvs);
    add_colors(&mut cage, prim, &wanted.tints);
    if subdivision(prim) == Subdivision::None {
        add_normals(&mut cage, prim);
    }
    let is_left_handed = prim.text("orientation").as_deref() == Some("leftHanded");
    if is_left_handed || !is_whole {
        let mut builder = CageBuilder::default();
        for face in (0..cage.faces.len()).filter(|&it| is_drawn(cage.faces.vertices(it))) {
            let mut corners = Vec::from_iter(cage.faces.corners(face));
            if is_left_handed {
                corners[1..].reverse();
            }
            builder.keep(&cage, face, corners);
        }
        cage = builder.apply(&cage);
    }
    cage.check(subsets.len() + 1)?;
    Ok(cage)
}

fn faces(prim: &Prim) -> Result<Cage, String> {
    let mut cage = Cage::default();
    let (counts, indices) = (
        prim.ints("faceVertexCounts"),
        prim.ints("faceVertexIndices"),
    );
    limits::FACES.check(counts.len())?;
    limits::CORNERS.check(indices.len())?;
    let mismatch = "its faceVertexCounts do not add up to the number of its faceVertexIndices";
    let mut rest = &indices[..];
    for count in counts {
        let face = rest.split_off(..count as usize).ok_or(mismatch)?;
        cage.faces.push(face.iter().map(|&point| point as u32));
    }
    rest.is_empty().then_some(()).ok_or(mismatch)?;
    let numbers = prim.value("points").filter(|it| it.width() == 3);
    let numbers = numbers.map(Value::into_doubles).unwrap_or_default();
    set_points(&mut cage, bytemuck::cast_slice(&numbers));
    Ok(cage)
}

fn tags(prim: &Prim, faces: usize) -> Result<SubdivisionTags, String> {
    let sharpnesses = |name| {
        let given = prim.value(name).map(Value::into_floats).unwrap_or_default();
        Vec::from_iter(given.iter().map(|it| it.clamp(0.0, INFINITELY_SHARP)))
    };
    let unsigned = |name| prim.ints(name).into_iter().map(|index| index as u32);
    let (chains, lengths) = (unsigned("creaseIndices"), prim.ints("creaseLengths"));
    let creases = creases(
        &Vec::from_iter(chains),
        &lengths,
        &sharpnesses("creaseSharpnesses"),
    );
    let corners = unsigned("cornerIndices").zip(sharpnesses("cornerSharpnesses"));
    let holes = unsigned("holeIndices").filter(|&face| (face as usize) < faces);
    Ok(SubdivisionTags {
        creases: creases.ok_or("its creaseLengths do not fit its other crease arrays")?,
        corners: corners.collect(),
        holes: holes.collect(),
        boundary: Some(match prim.text("interpolateBoundary").as_deref() {
            Some("none") => BoundaryRule::None,
            Some("edgeOnly") => BoundaryRule::EdgeOnly,
            _ => BoundaryRule::EdgeAndCorner,
        }),
        smooth_triangles: prim.text("triangleSubdivisionRule").as_deref() == Some("smooth"),
        ..SubdivisionTags::default()
    })
}

/// There is a sharpness for each chain of points, or for each of their edges.
fn creases(mut points: &[u32], lengths: &[i32], sharpnesses: &[f32]) -> Option<Vec<Crease>> {
    let is_per_chain = sharpnesses.len() == lengths.len();
    let mut creases = Vec::new();
    for (chain, &length) in lengths.iter().enumerate() {
        for edge in points.split_off(..length as usize)?.windows(2) {
            creases.push(Crease {
                ends: [edge[0], edge[1]],
                sharpness: *sharpnesses.get(if is_per_chain { chain } else { creases.len() })?,
            });
        }
    }
    Some(creases)
}

fn add_uvs(cage: &mut Cage, prim: &Prim, names: &[String]) {
    let mut sets = names.iter().map(|name| {
        let primvar = Primvar::read(prim, name)?;
        let uvs = at_corners(cage, prim, name, &primvar, |it| Vec2::new(it.x, it.y))?;
        Some((uvs, primvar.interpolation))
    });
    let (first, second) = (sets.next().flatten(), sets.next().flatten());
    if let Some((uvs, interpolation)) = first {
        cage.tags.uv_smoothing = Some(uv_rule(prim, interpolation, cage.tags.boundary));
        cage.uvs = uvs;
    }
    cage.second_uvs = second.map(|it| it.0).unwrap_or_default();
}

fn uv_rule(prim: &Prim, primvar: Interpolation, boundary: Option<BoundaryRule>) -> UvSmoothing {
    match primvar {
        Interpolation::FaceVarying => {
            match prim.text("faceVaryingLinearInterpolation").as_deref() {
                Some("none") => UvSmoothing::SmoothAll,
                Some("cornersOnly") => UvSmoothing::CornersOnly,
                Some("cornersPlus2") => UvSmoothing::CornersPlus2,
                Some("boundaries") => UvSmoothing::Smooth,
                Some("all") => UvSmoothing::Linear,
                _ => UvSmoothing::CornersPlus1,
            }
        }
        // With no seams, these rules subdivide the coordinates exactly as the points are.
        Interpolation::Vertex if boundary == Some(BoundaryRule::EdgeAndCorner) => {
            UvSmoothing::CornersOnly
        }
        Interpolation::Vertex => UvSmoothing::SmoothAll,
        _ => UvSmoothing::Linear,
    }
}

fn add_colors(cage: &mut Cage, prim: &Prim, tints: &[[Option<String>; 2]]) {
    for (part, channels) in [0..3, 3..4].into_iter().enumerate() {
        let mut names = Vec::from_iter(tints.iter().flat_map(|it| &it[part]));
        names.sort();
        names.dedup();
        for name in names {
            let primvar = Primvar::read(prim, name);
            let values = primvar.and_then(|it| at_corners(cage, prim, name, &it, |value| value));
            let Some(values) = values else { continue };
            cage.colors.resize(values.len(), Vec4::ONE);
            for (face, &material) in cage.face_materials.iter().enumerate() {
                if tints[material as usize][part].as_ref() == Some(name) {
                    for corner in cage.faces.corners(face) {
                        let given = &values[corner].as_ref()[channels.clone()];
                        cage.colors[corner].as_mut()[channels.clone()].copy_from_slice(given);
                    }
                }
            }
        }
    }
}

/// A polygon mesh that has none is faceted.
fn add_normals(cage: &mut Cage, prim: &Prim) {
    let plain = || Primvar::of_attribute(prim, "normals", Interpolation::Vertex);
    let primvar = Primvar::read(prim, "normals").or_else(plain);
    let unit = |normal: Vec4| normal.truncate().normalize_or_zero();
    match primvar.and_then(|it| at_corners(cage, prim, "normals", &it, unit)) {
        Some(normals) => cage.normals = normals,
        None => cage.smoothing_groups = vec![0; cage.faces.len()],
    }
}

fn at_corners<T>(
    cage: &Cage,
    prim: &Prim,
    name: &str,
    primvar: &Primvar,
    convert: impl Fn(Vec4) -> T,
) -> Option<Vec<T>> {
    primvar.at_corners(cage, convert).or_else(|| {
        let (path, name) = (prim.path(), quote(name));
        let cause = "it lacks finite values for its interpolation";
        (prim.stage.report()).warn(format!("{name} of {path} is left out: {cause}"));
        None
    })
}
