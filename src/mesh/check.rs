//! Validates a cage from outside against the invariants of [`Cage`].

use super::Cage;
use crate::limits;

impl Cage {
    /// `materials` is the material count. The error gives the cause, and the caller adds where.
    pub fn check(&self, materials: usize) -> Result<(), String> {
        let (points, corners) = (self.positions.len(), self.faces.corner_vertices());
        limits::VERTICES.check(points)?;
        limits::CORNERS.check(corners.len())?;
        limits::FACES.check(self.faces.len())?;
        for (index, face) in self.faces.iter().enumerate() {
            limits::FACE_SIDES.check(face.len())?;
            if face.len() < 3 {
                return Err(format!("face {index} has fewer than three corners"));
            }
        }
        let crease_ends = self.tags.creases.iter().flat_map(|it| &it.ends);
        let sharp_corners = self.tags.corners.iter().map(|it| &it.0);
        let mut named = corners.iter().chain(crease_ends).chain(sharp_corners);
        if let Some(point) = named.find(|&&point| point as usize >= points) {
            return Err(format!("it names point {point}, but has only {points}"));
        }
        if let Some(point) = self.positions.iter().position(|it| !it.is_finite()) {
            return Err(format!("point {point} is not finite"));
        }
        let has_all_uvs = self.uvs.is_empty() || self.uvs.len() == corners.len();
        if !has_all_uvs || !self.uvs.iter().all(|uv| uv.is_finite()) {
            return Err(format!(
                "it needs a finite UV for each of its {} corners",
                corners.len()
            ));
        }
        let creases = self.tags.creases.iter().map(|it| it.sharpness);
        let mut sharpnesses = creases.chain(self.tags.corners.iter().map(|it| it.1));
        if !sharpnesses.all(|it| (0.0..=f32::MAX).contains(&it)) {
            return Err("a sharpness is not a finite number of 0 or more".into());
        }
        let is_known = |&index: &u32| (index as usize) < materials;
        if self.face_materials.len() != self.faces.len()
            || !self.face_materials.iter().all(is_known)
        {
            return Err(format!("each face needs one of its {materials} materials"));
        }
        (self.deformer.as_ref()).map_or(Ok(()), |it| it.check(points))
    }
}
