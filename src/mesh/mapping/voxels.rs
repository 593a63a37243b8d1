//! A solid made of unit cubes.

use glam::IVec3;

use super::Cell;

/// The cube at `(x, y, z)` reaches from there to `(x + 1, y + 1, z + 1)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Voxels {
    size: IVec3,
    /// Whether each cube is solid; x varies fastest, then y.
    pub solid: Vec<bool>,
}

impl Voxels {
    pub fn new(size: IVec3, solid: Vec<bool>) -> Self {
        assert_eq!(solid.len(), size.element_product() as usize);
        Self { size, solid }
    }

    pub fn size(&self) -> IVec3 {
        self.size
    }

    /// `None` outside the grid.
    pub fn index(&self, at: IVec3) -> Option<usize> {
        let inside = at.cmpge(IVec3::ZERO).all() && at.cmplt(self.size).all();
        inside.then(|| ((at.z * self.size.y + at.y) * self.size.x + at.x) as usize)
    }

    pub fn is_solid(&self, at: IVec3) -> bool {
        self.index(at).is_some_and(|index| self.solid[index])
    }

    /// Every corner of the lattice, x first.
    pub fn corners(&self) -> impl Iterator<Item = IVec3> + use<> {
        let IVec3 { x, y, z } = self.size + 1;
        (0..x * y * z).map(move |at| IVec3::new(at % x, at / x % y, at / (x * y)))
    }

    /// The cube in one octant round a corner.
    pub fn octant(corner: IVec3, octant: i32) -> IVec3 {
        corner - 1 + IVec3::new(octant & 1, octant >> 1 & 1, octant >> 2)
    }

    pub fn cell(&self, corner: IVec3) -> Cell {
        let bit = |octant: i32| u8::from(self.is_solid(Self::octant(corner, octant))) << octant;
        Cell((0..8).map(bit).sum())
    }
}
