//! Writing triangle meshes as PLY or OBJ.

use std::io::{self, Write};
use std::path::Path;

use crate::mesh::TriangleMesh;
use crate::{Error, Result, files};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshFormat {
    /// Binary, with positions alone, so that a closed surface is closed by index too.
    Ply,
    /// With texture coordinates, and one object for each mesh.
    Obj,
}

impl MeshFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "ply" => Ok(Self::Ply),
            "obj" => Ok(Self::Obj),
            _ => Err(Error::file(
                path,
                "triangles are written as .ply or .obj; use one of those",
            )),
        }
    }

    /// `meshes` go with their names.
    pub fn save(self, path: &Path, meshes: &[(&str, TriangleMesh)]) -> Result<()> {
        files::write_atomically(path, |out| {
            let written = match self {
                Self::Ply => write_ply(out, meshes),
                Self::Obj => write_obj(out, meshes),
            };
            written.map_err(|cause| files::unwritable(path, &cause))
        })
    }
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
