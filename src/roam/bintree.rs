//! Binary trees of right triangles whose leaves always meet edge to edge.

use std::ops::Index;

use glam::Vec2;

use super::tiles::Tile;

pub type Id = u32;

/// Corner 0 is the apex, and side k leaves corner k; so sides 0 and 2 are the legs.
pub const BASE: usize = 1;

/// For each child, the parent's leg that is its base.
pub const LEGS: [usize; 2] = [0, 2];

/// One side of one triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Side {
    pub triangle: Id,
    pub index: u8,
}

impl Side {
    pub fn new(triangle: Id, index: usize) -> Self {
        Self {
            triangle,
            index: index as u8,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Triangle {
    pub patch: u32,
    /// The corners in the patch's domain, counter-clockwise.
    pub corners: [Vec2; 3],
    /// The next side round each edge: the one across it, or at a boundary the side itself. Once
    /// the triangle is split, only its base's entry stays valid.
    pub neighbours: [Side; 3],
    /// Of two sides on one edge, those with the same flag run the same way.
    pub backwards: [bool; 3],
    pub parent: Option<Id>,
    pub children: Option<[Id; 2]>,
    pub depth: u8,
}

/// A *diamond* is the triangles that share one base: two on a manifold, one at a boundary. They
/// are split together and merged together.
pub struct Bintrees {
    triangles: Vec<Triangle>,
    unused: Vec<Id>,
    leaf_count: usize,
}

impl Index<Id> for Bintrees {
    type Output = Triangle;

    fn index(&self, id: Id) -> &Triangle {
        &self.triangles[id as usize]
    }
}

impl Bintrees {
    /// Cuts each tile along its diagonal into two roots: one with edges 0 and 1, then one with
    /// edges 2 and 3.
    pub fn new(tiles: &[Tile]) -> Self {
        let mut triangles = Vec::with_capacity(2 * tiles.len());
        for tile in tiles {
            for even_edge in [0, 2] {
                let [odd, even] = [even_edge + 1, even_edge].map(|edge| tile.neighbours[edge]);
                let [across_odd, across_even] = [odd, even].map(|neighbour| {
                    let root = 2 * neighbour.tile + u32::from(neighbour.edge / 2);
                    Side::new(root, if neighbour.edge % 2 == 0 { 2 } else { 0 })
                });
                let other_root = Side::new(triangles.len() as Id ^ 1, BASE);
                triangles.push(Triangle {
                    patch: tile.patch,
                    corners: [1, 2, 0].map(|step| tile.corners[(even_edge + step) % 4]),
                    neighbours: [across_odd, other_root, across_even],
                    backwards: [odd.backwards, even_edge == 2, even.backwards],
                    ..Triangle::default()
                });
            }
        }
        Self {
            leaf_count: triangles.len(),
            triangles,
            unused: Vec::new(),
        }
    }

    pub fn leaf_count(&self) -> usize {
        self.leaf_count
    }

    /// One more than the highest id that was ever in use.
    pub fn capacity(&self) -> usize {
        self.triangles.len()
    }

    fn next(&self, side: Side) -> Side {
        self[side.triangle].neighbours[side.index as usize]
    }

    fn link(&mut self, side: Side, next: Side) {
        self.triangles[side.triangle as usize].neighbours[side.index as usize] = next;
    }

    /// Every side on the same edge, from `first` on.
    pub fn ring(&self, first: Side) -> impl Iterator<Item = Side> + Clone {
        std::iter::successors(Some(first), move |&side| {
            Some(self.next(side)).filter(|&next| next != first)
        })
    }

    /// The triangles that were split together with `id`, or that will be.
    pub fn diamond(&self, id: Id) -> impl Iterator<Item = Id> + Clone {
        self.ring(Side::new(id, BASE)).map(|side| side.triangle)
    }

    /// The leaf that has to be split first on the way to splitting `leaf`: the end of the chain
    /// of forced splits, or `leaf` itself once it is part of a diamond.
    pub fn first_to_split(&self, mut leaf: Id) -> Id {
        while let Some(coarser) = self
            .ring(Side::new(leaf, BASE))
            .find(|side| side.index as usize != BASE)
        {
            leaf = coarser.triangle;
        }
        leaf
    }

    /// Splits the diamond of a leaf that [`Self::first_to_split`] gave.
    pub fn split(&mut self, leaf: Id) {
        let diamond: Vec<Id> = self.diamond(leaf).collect();
        for &id in &diamond {
            self.add_children(id);
        }
        // Each half of the old base is a ring of its own.
        for (position, &id) in diamond.iter().enumerate() {
            let next = diamond[(position + 1) % diamond.len()];
            for half in [false, true] {
                self.link(self.half_of_base(id, half), self.half_of_base(next, half));
            }
        }
    }

    /// The child's side that lies on the first or the `second` half of a split triangle's base.
    fn half_of_base(&self, id: Id, second: bool) -> Side {
        let [first_child, second_child] = self[id].children.expect("the triangle is split");
        match second != self[id].backwards[BASE] {
            false => Side::new(first_child, 2),
            true => Side::new(second_child, 0),
        }
    }

    fn add_children(&mut self, id: Id) {
        let parent = self[id].clone();
        let ([apex, start, end], backwards) = (parent.corners, parent.backwards);
        let middle = start.midpoint(end);
        let children = [
            (
                [middle, apex, start],
                [false, backwards[0], backwards[BASE]],
            ),
            ([middle, end, apex], [backwards[BASE], backwards[2], true]),
        ]
        .map(|(corners, backwards)| {
            let child = Triangle {
                corners,
                backwards,
                parent: Some(id),
                depth: parent.depth + 1,
                ..parent.clone()
            };
            let slot = self.unused.pop().unwrap_or(self.triangles.len() as Id);
            match self.triangles.get_mut(slot as usize) {
                Some(unused) => *unused = child,
                None => self.triangles.push(child),
            }
            slot
        });
        self.triangles[id as usize].children = Some(children);
        self.leaf_count += 1;

        let altitude = [Side::new(children[0], 0), Side::new(children[1], 2)];
        self.link(altitude[0], altitude[1]);
        self.link(altitude[1], altitude[0]);
        for (leg, child) in LEGS.into_iter().zip(children) {
            self.replace(Side::new(id, leg), Side::new(child, BASE));
        }
    }

    /// Puts `new` in the place of `old` in the ring round their edge.
    fn replace(&mut self, old: Side, new: Side) {
        let next = self.next(old);
        let previous = self.ring(old).last().filter(|&previous| previous != old);
        self.link(new, next);
        self.link(previous.unwrap_or(new), new);
    }

    /// Whether `id` is split, and all the children of its diamond are leaves.
    pub fn can_merge(&self, id: Id) -> bool {
        let has_only_leaves = |id: Id| {
            self[id].children.is_some_and(|children| {
                children.iter().all(|&child| self[child].children.is_none())
            })
        };
        has_only_leaves(id) && self.diamond(id).all(has_only_leaves)
    }

    /// Undoes the split of a diamond that [`Self::can_merge`].
    pub fn merge(&mut self, id: Id) {
        for id in self.diamond(id).collect::<Vec<_>>() {
            let children = self.triangles[id as usize]
                .children
                .take()
                .expect("the diamond is split");
            for (leg, child) in LEGS.into_iter().zip(children) {
                self.replace(Side::new(child, BASE), Side::new(id, leg));
            }
            self.unused.extend(children);
            self.leaf_count -= 1;
        }
    }
}
