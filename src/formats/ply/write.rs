//! Writing binary PLY.

use std::io::{self, Write};

use crate::mesh::TriangleMesh;

/// Positions alone, so that a closed surface is closed by index too.
pub fn triangles(out: &mut dyn Write, meshes: &[(&str, TriangleMesh)]) -> io::Result<()> {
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
