//! Making the faces of each connected shell agree on which side is their front.

use glam::Vec3;

use super::{Cage, CageBuilder, Topology, polygon_normal, topology_across_seams};

/// Normals that lean further back than this cosine are those of a face's other side.
const OPPOSED_COSINE: f32 = -0.5;
/// Neighbours that run the same way along their edge, with normals this close, lie on each other.
const OVERLAP_COSINE: f32 = 0.999;

/// The faces that are wound against the rest of their shell, or against the file's normals.
pub fn reversed_faces(cage: &Cage) -> Vec<u32> {
    let topology = topology_across_seams(cage);
    let is_all_opposed = is_opposed(cage, 0..cage.faces.len());
    let mut flips = vec![None; cage.faces.len()];
    let mut reversed = Vec::new();
    for seed in 0..cage.faces.len() {
        if flips[seed].is_some() {
            continue;
        }
        let shell = Shell::grow(cage, &topology, seed, &mut flips);
        if shell.is_orientable {
            let is_seed_reversed = shell.is_seed_reversed(cage, is_all_opposed);
            let faces = shell.faces.iter().filter(|it| it.1 != is_seed_reversed);
            reversed.extend(faces.map(|it| it.0 as u32));
        }
    }
    reversed
}

/// The cage with `faces` wound the other way. Normals that went with the old winding turn too.
pub fn with_faces_turned(cage: &Cage, faces: &[u32]) -> Cage {
    let mut builder = CageBuilder::default();
    for (face, is_turned) in cage.faces.mask(faces).into_iter().enumerate() {
        let corners = cage.faces.corners(face);
        match is_turned {
            true => builder.keep(cage, face, corners.rev()),
            false => builder.keep(cage, face, corners),
        }
    }
    let mut turned = builder.apply(cage);
    for face in faces.iter().map(|&face| face as usize) {
        if !cage.normals.is_empty() && support(cage, face) > 0.0 {
            let corners = cage.faces.corners(face);
            turned.normals[corners.clone()]
                .iter_mut()
                .for_each(|it| *it = -*it);
            let tangents = turned.tangents.get_mut(corners).into_iter().flatten();
            tangents.for_each(|it| it.w = -it.w);
        }
    }
    turned
}

/// Whether a cage is closed, with its front on the inside.
pub fn faces_inward(cage: &Cage) -> bool {
    let volumes = (0..cage.faces.len()).map(|face| cone_volume(cage, face, 0));
    let is_closed = |it: Topology| {
        (0..it.corner_count()).all(|side| it.twin(side).is_some() || it.is_collapsed(side))
    };
    volumes.map(f64::from).sum::<f64>() < 0.0 && is_closed(topology_across_seams(cage))
}

/// Faces that are joined by edges of two faces each.
struct Shell {
    /// Each with whether it is wound against the first, the seed.
    faces: Vec<(usize, bool)>,
    is_closed: bool,
    /// A Möbius strip is not.
    is_orientable: bool,
}

impl Shell {
    /// `flips` has an entry for each face that some shell holds.
    fn grow(cage: &Cage, topology: &Topology, seed: usize, flips: &mut [Option<bool>]) -> Self {
        let mut shell = Self {
            faces: vec![(seed, false)],
            is_closed: true,
            is_orientable: true,
        };
        flips[seed] = Some(false);
        let mut visited = 0;
        while let Some(&(face, flip)) = shell.faces.get(visited) {
            visited += 1;
            let sides = cage.faces.corners(face);
            for side in sides.filter(|&side| !topology.is_collapsed(side)) {
                let Some((neighbour, disagrees)) = across(cage, topology, side) else {
                    shell.is_closed = false;
                    continue;
                };
                let wanted = flip != disagrees;
                if let Some(known) = flips[neighbour] {
                    shell.is_orientable &= known == wanted;
                } else {
                    flips[neighbour] = Some(wanted);
                    shell.faces.push((neighbour, wanted));
                }
            }
        }
        shell
    }

    fn is_seed_reversed(&self, cage: &Cage, is_all_opposed: bool) -> bool {
        let mut faces = self.faces.iter().map(|it| it.0);
        if self.faces.iter().all(|it| !it.1) {
            // A card of leaves or hair borrows its normals from a larger shape.
            return (self.is_closed || is_all_opposed) && is_opposed(cage, faces);
        }
        // Normals that follow each face, as Blender writes them, cannot tell which faces are right.
        if self.is_closed && !faces.any(|face| is_opposed(cage, [face])) {
            return self.signed_sum(|face| cone_volume(cage, face, self.faces[0].0)) < 0.0;
        }
        self.signed_sum(|face| support(cage, face)) < 0.0
    }

    /// Faces that are wound against the seed count negatively.
    fn signed_sum(&self, value: impl Fn(usize) -> f32) -> f64 {
        let signed = |&(face, flip): &(usize, bool)| if flip { -value(face) } else { value(face) };
        self.faces.iter().map(signed).map(f64::from).sum()
    }
}

/// The one other face at a side, and whether it is wound against this one.
fn across(cage: &Cage, topology: &Topology, side: usize) -> Option<(usize, bool)> {
    if let Some(twin) = topology.twin(side) {
        return Some((topology.face(twin), false));
    }
    let mut others = topology.sides(topology.edge(side)).filter(|&it| it != side);
    let other = others.next().filter(|_| others.next().is_none())?;
    let normal = |side| polygon_normal(cage, topology.face(side)).normalize_or_zero();
    (normal(side).dot(normal(other)) < OVERLAP_COSINE).then(|| (topology.face(other), true))
}

/// Six times the signed volume between a face and the centre of another.
fn cone_volume(cage: &Cage, face: usize, apex_face: usize) -> f32 {
    polygon_normal(cage, face).dot(cage.face_centre(face) - cage.face_centre(apex_face))
}

/// Twice a face's area, times the cosine between its front and its normals if it has any.
fn support(cage: &Cage, face: usize) -> f32 {
    let front = polygon_normal(cage, face);
    let normals = cage.normals.get(cage.faces.corners(face));
    let mean = normals.and_then(|it| it.iter().sum::<Vec3>().try_normalize());
    mean.map_or(front.length(), |mean| front.dot(mean))
}

/// Whether these faces' normals, on the whole, point out of their backs.
fn is_opposed(cage: &Cage, faces: impl IntoIterator<Item = usize>) -> bool {
    let margin = |face| support(cage, face) - OPPOSED_COSINE * polygon_normal(cage, face).length();
    !cage.normals.is_empty() && faces.into_iter().map(margin).map(f64::from).sum::<f64>() < 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::shapes;

    fn reversed(cage: &Cage) -> Vec<u32> {
        let mut faces = reversed_faces(cage);
        faces.sort_unstable();
        faces
    }

    fn with_flat_normals(mut cage: Cage) -> Cage {
        let normals = |face| {
            let normal = polygon_normal(&cage, face).normalize();
            cage.faces.corners(face).map(move |_| normal)
        };
        cage.normals = (0..cage.faces.len()).flat_map(normals).collect();
        cage
    }

    fn of_polygons(points: &[[f32; 3]], polygons: &[&[u32]]) -> Cage {
        let mut cage = Cage::default();
        cage.positions
            .extend(points.iter().copied().map(Vec3::from));
        polygons
            .iter()
            .for_each(|it| cage.faces.push(it.iter().copied()));
        cage
    }

    #[test]
    fn a_closed_shell_turns_outward_even_if_most_of_it_faces_in() {
        let most = [0, 1, 2, 4, 5];
        let mixed = with_faces_turned(&shapes::cube(), &most);
        assert_eq!(reversed(&mixed), most);
        assert_eq!(reversed(&shapes::split_apart(&mixed)), most);
        let mended = with_faces_turned(&with_flat_normals(mixed), &most);
        assert_eq!(mended.normals, with_flat_normals(shapes::cube()).normals);
    }

    #[test]
    fn an_open_shell_goes_by_most_of_its_area() {
        let sheet = shapes::sheet(3);
        assert_eq!(reversed(&with_faces_turned(&sheet, &[0, 4])), [0, 4]);
    }

    #[test]
    fn normals_that_oppose_their_faces_decide() {
        let all = [0, 1, 2, 3, 4, 5];
        let room = with_faces_turned(&with_flat_normals(shapes::cube()), &all);
        assert_eq!(reversed(&room), [0; 0]);
        for faces in [&all[..], &all[..1], &all[1..]] {
            let mut wound_against = with_faces_turned(&room, faces);
            wound_against.normals.clone_from(&room.normals);
            assert_eq!(reversed(&wound_against), faces);
            assert_eq!(
                with_faces_turned(&wound_against, faces).normals,
                room.normals
            );
        }
    }

    #[test]
    fn rooms_doubled_faces_fins_cards_and_mobius_strips_stay() {
        let room = with_faces_turned(&shapes::cube(), &[0, 1, 2, 3, 4, 5]);
        let points = [0, 1, 2, 3, 4, 5].map(|it| [it, it * it, it * it * it].map(|it| it as f32));
        let doubled = of_polygons(&points, &[&[0, 1, 2], &[0, 1, 2]]);
        let fins = of_polygons(&points, &[&[0, 1, 2], &[0, 1, 3], &[0, 1, 4]]);
        let mobius = of_polygons(&points, &[&[0, 1, 3, 2], &[2, 3, 5, 4], &[4, 5, 0, 1]]);
        let mut cards = with_flat_normals(of_polygons(&points, &[&[0, 1, 2], &[3, 4, 5]]));
        cards.normals[..3].iter_mut().for_each(|it| *it = -*it);
        for cage in [room, doubled, fins, mobius, cards, shapes::spindle(7)] {
            assert_eq!(reversed(&cage), [0; 0]);
        }
    }
}
