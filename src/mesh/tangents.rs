//! MikkTSpace tangents, the frame that bakers write tangent-space maps in.

use glam::{Vec2, Vec3, Vec4};

use super::{Cage, Faces, triangulate};

/// A tangent and bitangent sign for every corner: the file's, or MikkTSpace's for `normals`.
pub fn corner_tangents(cage: &Cage, normals: &[Vec3], uv_set: usize) -> Vec<Vec4> {
    if !cage.tangents.is_empty() {
        return cage.tangents.clone();
    }
    let any_tangent = |normal: &Vec3| normal.normalize_or(Vec3::Y).any_orthonormal_vector();
    let mut tangents: Vec<Vec4> = normals.iter().map(|n| any_tangent(n).extend(1.0)).collect();
    let uvs = cage.uv_set(uv_set);
    if !uvs.is_empty() {
        let faces = triangles_and_quads(cage);
        bevy_mikktspace::generate_tangents(&mut Geometry {
            cage,
            normals,
            uvs,
            faces,
            tangents: &mut tangents,
        });
    }
    tangents
}

/// The faces as lists of corners, in the only two sizes that MikkTSpace takes.
fn triangles_and_quads(cage: &Cage) -> Faces {
    let mut faces = Faces::default();
    let mut triangles = Vec::new();
    for face in 0..cage.faces.len() {
        let corners = cage.faces.corners(face);
        if corners.len() <= 4 {
            faces.push(corners.map(|corner| corner as u32));
        } else {
            triangulate(cage, face, &mut triangles);
            triangles.drain(..).for_each(|it| faces.push(it));
        }
    }
    faces
}

struct Geometry<'a> {
    cage: &'a Cage,
    normals: &'a [Vec3],
    uvs: &'a [Vec2],
    faces: Faces,
    tangents: &'a mut [Vec4],
}

impl Geometry<'_> {
    fn corner(&self, face: usize, index: usize) -> usize {
        self.faces.vertices(face)[index] as usize
    }
}

impl bevy_mikktspace::Geometry for Geometry<'_> {
    fn num_faces(&self) -> usize {
        self.faces.len()
    }

    fn num_vertices_of_face(&self, face: usize) -> usize {
        self.faces.corners(face).len()
    }

    fn position(&self, face: usize, index: usize) -> [f32; 3] {
        self.cage.corner_position(self.corner(face, index)).into()
    }

    fn normal(&self, face: usize, index: usize) -> [f32; 3] {
        self.normals[self.corner(face, index)].into()
    }

    fn tex_coord(&self, face: usize, index: usize) -> [f32; 2] {
        self.uvs[self.corner(face, index)].into()
    }

    fn set_tangent_encoded(&mut self, tangent: [f32; 4], face: usize, index: usize) {
        let corner = self.corner(face, index);
        self.tangents[corner] = tangent.into();
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec2;

    use super::*;

    #[test]
    fn tangent_follows_u_and_bitangent_follows_v_even_when_mirrored() {
        let square = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        for mirror in [1.0, -1.0] {
            let mut cage = Cage::default();
            cage.positions.extend(square.map(|point| point.extend(0.0)));
            cage.uvs
                .extend(square.map(|point| Vec2::new(point.x * mirror, point.y)));
            cage.faces.push(0..4);
            for tangent in corner_tangents(&cage, &[Vec3::Z; 4], 0) {
                assert_eq!(tangent.truncate(), Vec3::X * mirror);
                assert_eq!(Vec3::Z.cross(tangent.truncate()) * tangent.w, Vec3::Y);
            }
        }
    }
}
