//! Writing triangle meshes as PLY or OBJ.

use std::io::{self, Write};
use std::path::Path;

use crate::mesh::TriangleMesh;
use crate::{Result, files};

/// Binary, with positions alone, so that a closed surface is closed by index too.
pub fn save_ply(path: &Path, meshes: &[(&str, TriangleMesh)]) -> Result<()> {
    files::write_atomically(path, |out| {
        write_ply(out, meshes).map_err(|cause| files::unwritable(path, &cause))
    })
}

/// With texture coordinates, and one object for each named mesh.
pub fn save_obj(path: &Path, meshes: &[(&str, TriangleMesh)]) -> Result<()> {
    files::write_atomically(path, |out| {
        write_obj(out, meshes).map_err(|cause| files::unwritable(path, &cause))
    })
}

fn write_ply(out: &mut impl Write, meshes: &[(&str, TriangleMesh)]) -> io::Result<()> {
    let meshes = meshes.iter().map(|(_, mesh)| mesh);
    let vertices: usize = meshes.clone().map(|mesh| mesh.positions.len()).sum();
    let faces: usize = meshes.clone().map(|mesh| mesh.triangles.len()).sum();
    write!(
        out,
        "ply\nformat binary_little_endian 1.0\n\
         element vertex {vertices}\nproperty float x\nproperty float y\nproperty float z\n\
         element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    )?;
    for position in meshes.clone().flat_map(|mesh| &mesh.positions) {
        out.write_all(position.to_array().map(f32::to_le_bytes).as_flattened())?;
    }
    let mut first = 0;
    for mesh in meshes {
        for triangle in &mesh.triangles {
            out.write_all(&[3])?;
            out.write_all(
                triangle
                    .map(|index| (first + index).to_le_bytes())
                    .as_flattened(),
            )?;
        }
        first += mesh.positions.len() as u32;
    }
    Ok(())
}

/// Rust prints the shortest decimal that reads back as the same float, so nothing is lost.
fn write_obj(out: &mut impl Write, meshes: &[(&str, TriangleMesh)]) -> io::Result<()> {
    let (mut first_position, mut first_uv) = (1, 1);
    for (name, mesh) in meshes {
        let would_be_syntax = |letter: char| letter.is_control() || letter == '#' || letter == '\\';
        writeln!(out, "o {}", name.replace(would_be_syntax, "_"))?;
        for position in &mesh.positions {
            writeln!(out, "v {} {} {}", position.x, position.y, position.z)?;
        }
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
