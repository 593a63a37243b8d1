//! Writing OBJ and MTL. Rust prints the shortest decimal that reads back as the same float, so
//! nothing is lost.

use std::io::{self, Write};

use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::mtl::MAP_KEYS;
use crate::mesh::{self, BoundaryRule, Cage, SubdivisionTags, TriangleMesh};
use crate::scene::{AlphaMode, DisplacementSpace, Material};

/// One object for each named mesh.
pub fn triangles(out: &mut dyn Write, meshes: &[(&str, TriangleMesh)]) -> io::Result<()> {
    let (mut first_position, mut first_uv) = (1, 1);
    for (name, mesh) in meshes {
        let would_be_syntax = |letter: char| letter.is_control() || letter == '#' || letter == '\\';
        writeln!(out, "o {}", name.replace(would_be_syntax, "_"))?;
        write_positions(out, mesh.origin, &mesh.positions)?;
        for uv in &mesh.uvs {
            writeln!(out, "vt {} {}", uv.x, uv.y)?;
        }
        for (index, triangle) in mesh.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|position| first_position + position);
            match mesh
                .uv_triangles
                .get(index)
                .map(|uvs| uvs.map(|uv| first_uv + uv))
            {
                Some([s, t, u]) => writeln!(out, "f {a}/{s} {b}/{t} {c}/{u}")?,
                None => writeln!(out, "f {a} {b} {c}")?,
            }
        }
        first_position += mesh.positions.len() as u32;
        first_uv += mesh.uvs.len() as u32;
    }
    Ok(())
}

/// With its polygons and tags. `library` names the MTL file.
pub fn cage(
    out: &mut impl Write,
    cage: &Cage,
    materials: &[Material],
    library: &str,
) -> io::Result<()> {
    writeln!(out, "mtllib {library}")?;
    write_cage(out, cage, materials)?;
    write_tags(out, &cage.tags)
}

/// The MTL file of `cage`.
pub fn library(out: &mut impl Write, cage: &Cage, materials: &[Material]) -> io::Result<()> {
    for material in materials {
        write_material(out, material)?;
        // Other tools would take a cube or polycube map for an ordinary one.
        if cage.mapping.is_none() {
            write_maps(out, material)?;
        }
    }
    Ok(())
}

fn write_positions(out: &mut dyn Write, origin: DVec3, positions: &[Vec3]) -> io::Result<()> {
    for &position in positions {
        if origin == DVec3::ZERO {
            writeln!(out, "v {} {} {}", position.x, position.y, position.z)?;
        } else {
            let DVec3 { x, y, z } = mesh::printable_point(origin, position);
            writeln!(out, "v {x} {y} {z}")?;
        }
    }
    Ok(())
}

/// Writes each different value once, and returns every value's number.
fn write_distinct<W: Write>(
    out: &mut W,
    values: impl Iterator<Item = Vec3>,
    write: impl Fn(&mut W, Vec3) -> io::Result<()>,
) -> io::Result<Vec<usize>> {
    let mut numbers = FxHashMap::default();
    let number = |value: Vec3| {
        let next = numbers.len() + 1;
        let number = *numbers.entry(mesh::position_key(value)).or_insert(next);
        if number == next {
            write(out, value)?;
        }
        Ok(number)
    };
    values.map(number).collect()
}

fn write_cage(out: &mut impl Write, cage: &Cage, materials: &[Material]) -> io::Result<()> {
    write_positions(out, cage.origin, &cage.positions)?;
    let uvs = cage
        .uvs
        .iter()
        .filter(|_| cage.mapping.is_none())
        .map(|uv| uv.extend(0.0));
    let uvs = write_distinct(out, uvs, |out, Vec3 { x, y, .. }| {
        writeln!(out, "vt {x} {y}")
    })?;
    let normals = cage.normals.iter().copied();
    let normals = write_distinct(out, normals, |out, Vec3 { x, y, z }| {
        writeln!(out, "vn {x} {y} {z}")
    })?;

    let (mut material, mut group) = (None, None);
    for face in 0..cage.faces.len() {
        let own = cage.face_material(face);
        if material.replace(own) != Some(own) {
            writeln!(out, "usemtl {}", materials[own as usize].name)?;
        }
        if let Some(own) = cage.smoothing_groups.get(face)
            && group.replace(own) != Some(own)
        {
            writeln!(out, "s {own}")?;
        }
        write!(out, "f")?;
        for (corner, vertex) in cage.faces.corners(face).zip(cage.faces.vertices(face)) {
            write!(out, " {}", vertex + 1)?;
            match (uvs.get(corner), normals.get(corner)) {
                (Some(uv), Some(normal)) => write!(out, "/{uv}/{normal}")?,
                (Some(uv), None) => write!(out, "/{uv}")?,
                (None, Some(normal)) => write!(out, "//{normal}")?,
                (None, None) => {}
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn write_tags(out: &mut impl Write, tags: &SubdivisionTags) -> io::Result<()> {
    for crease in &tags.creases {
        let [from, to] = crease.ends;
        writeln!(out, "t crease 2/1/0 {from} {to} {}", crease.sharpness)?;
    }
    for (vertex, sharpness) in &tags.corners {
        writeln!(out, "t corner 1/1/0 {vertex} {sharpness}")?;
    }
    for face in &tags.holes {
        writeln!(out, "t hole 1/0/0 {face}")?;
    }
    if let Some(rule) = tags.boundary {
        let number = match rule {
            BoundaryRule::None => 0,
            BoundaryRule::EdgeAndCorner => 1,
            BoundaryRule::EdgeOnly => 2,
        };
        writeln!(out, "t interpolateboundary 1/0/0 {number}")?;
    }
    if tags.chaikin {
        writeln!(out, "t creasemethod 0/0/1 chaikin")?;
    }
    if tags.smooth_triangles {
        writeln!(out, "t smoothtriangles 0/0/1 smooth")?;
    }
    Ok(())
}

/// As much as MTL can say; the scene file says it all.
fn write_material(out: &mut impl Write, material: &Material) -> io::Result<()> {
    writeln!(out, "newmtl {}", material.name)?;
    for (key, Vec3 { x, y, z }) in [
        ("Kd", material.base_color.truncate()),
        ("Ke", material.emission),
    ] {
        writeln!(out, "{key} {x} {y} {z}")?;
    }
    writeln!(out, "Pr {}\nPm {}", material.roughness, material.metallic)?;
    if material.alpha_mode != AlphaMode::Opaque {
        writeln!(out, "d {}", material.base_color.w)?;
    }
    Ok(())
}

fn write_maps(out: &mut impl Write, material: &Material) -> io::Result<()> {
    for (key, slot) in MAP_KEYS {
        if let Some(map) = material.map(slot) {
            writeln!(out, "{key} {}", map.source.name())?;
        }
    }
    if let Some(displacement) = &material.displacement
        && let (DisplacementSpace::Scalar, Some(gain), Some(mid)) =
            (displacement.space, displacement.scale, displacement.mid)
    {
        let (base, name) = (-mid * gain, displacement.map.source.name());
        writeln!(out, "disp -mm {base} {gain} {name}")?;
    }
    Ok(())
}
