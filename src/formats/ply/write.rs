//! Writing binary PLY.

use std::io::{self, Write};

use glam::DVec3;

use crate::mesh::TriangleMesh;

/// Positions alone, so that a closed surface is closed by index too.
pub fn triangles(out: &mut dyn Write, meshes: &[(&str, TriangleMesh)]) -> io::Result<()> {
    let meshes = meshes.iter().map(|(_, mesh)| mesh);
    let vertices: usize = meshes.clone().map(|mesh| mesh.positions.len()).sum();
    let faces: usize = meshes.clone().map(|mesh| mesh.triangles.len()).sum();
    let is_far = meshes.clone().any(|mesh| mesh.origin != DVec3::ZERO);
    let scalar = if is_far { "double" } else { "float" };
    write!(
        out,
        "ply\nformat binary_little_endian 1.0\n\
         element vertex {vertices}\nproperty {scalar} x\nproperty {scalar} y\nproperty {scalar} z\n\
         element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    )?;
    for mesh in meshes.clone() {
        for position in &mesh.positions {
            if is_far {
                let position = mesh.origin + position.as_dvec3();
                out.write_all(position.to_array().map(f64::to_le_bytes).as_flattened())?;
            } else {
                out.write_all(position.to_array().map(f32::to_le_bytes).as_flattened())?;
            }
        }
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
