//! The base mesh: quad tiles that know their neighbours, with no shared (u, v) among them.

use glam::Vec2;

use crate::mesh::{Faces, Topology};
use crate::surface::{Domain, PatchTable};

/// Edge k runs from corner k to the next: u goes from edge 3 to edge 1, and v from edge 0 to 2.
#[derive(Clone, Debug)]
pub struct Tile {
    pub patch: u32,
    /// The corners in the patch's domain.
    pub corners: [Vec2; 4],
    pub neighbours: [Neighbour; 4],
}

/// The next tile round an edge: the one across it, or at a boundary the tile itself. Where more
/// than two meet, they form a ring.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    pub tile: u32,
    pub edge: u8,
    /// This tile runs along the edge against the first tile of the ring.
    pub backwards: bool,
}

/// One tile for each patch, or if any patch is a triangle, one for each patch corner.
pub fn tiles(table: &PatchTable) -> Vec<Tile> {
    let patches = &table.topology;
    if patches.corner_count() == 4 * table.len() {
        let whole = [0, 1, 2, 3].map(|corner| Domain::Quad.corners()[corner]);
        return link(patches, |patch| (patch, whole));
    }

    let (vertices, edges) = (patches.vertex_count(), patches.edge_count());
    let mut quads = Faces::default();
    for corner in 0..patches.corner_count() {
        let [ahead, behind] =
            [corner, patches.previous(corner)].map(|side| vertices + patches.edge(side));
        let centre = vertices + edges + patches.face(corner);
        quads.push([patches.vertex(corner), ahead, centre, behind].map(|vertex| vertex as u32));
    }
    let place = |corner: usize| {
        let (patch, own) = table.on_side(corner, 0.0);
        let [ahead, behind] =
            [corner, patches.previous(corner)].map(|side| table.on_side(side, 0.5).1);
        let centre = match table.domain(patch) {
            Domain::Quad => Vec2::splat(0.5),
            Domain::Triangle => Vec2::splat(1.0 / 3.0),
        };
        (patch, [own, ahead, centre, behind])
    };
    link(&Topology::new(quads, vertices + edges + table.len()), place)
}

/// `place` gives each quad's patch, and its corners there.
fn link(quads: &Topology, place: impl Fn(usize) -> (usize, [Vec2; 4])) -> Vec<Tile> {
    let neighbour = |side: usize| {
        let first = quads.first_side(quads.edge(side));
        let next = quads
            .sides(quads.edge(side))
            .find(|&other| other > side)
            .unwrap_or(first);
        // A collapsed side is one point, however finely anything else is cut.
        let next = if quads.is_collapsed(side) { side } else { next };
        Neighbour {
            tile: next as u32 / 4,
            edge: (next % 4) as u8,
            backwards: quads.vertex(side) != quads.vertex(first),
        }
    };
    let tile = |quad: usize| {
        let (patch, corners) = place(quad);
        Tile {
            patch: patch as u32,
            corners,
            neighbours: [0, 1, 2, 3].map(|edge| neighbour(4 * quad + edge)),
        }
    };
    (0..quads.faces().len()).map(tile).collect()
}
