//! Which two of a mesh's UV sets its cage keeps.

use super::inputs::{displacement_input, image_texture};

/// The displacement's set comes first, since it reads no other. Then come those that maps name.
#[derive(Clone, Copy)]
pub struct UvSets<'a> {
    mesh: &'a ufbx::Mesh,
    /// Indices among the mesh's sets.
    kept: [usize; 2],
}

impl<'a> UvSets<'a> {
    pub fn choose(mesh: &'a ufbx::Mesh) -> Self {
        let nodes = mesh.element.instances.iter();
        let materials = nodes.flat_map(|node| node.materials.iter());
        let mut displacements = materials.clone().filter_map(|it| displacement_input(it));
        let first = displacements.next();
        let first = first.map_or(0, |input| named_by(mesh, input.texture));

        let textures = materials.flat_map(|material| material.textures.iter());
        let mut wanted = textures.map(|it| named_by(mesh, &it.texture)).chain(0..2);
        let second = wanted.find(|&set| set != first).unwrap_or_default();
        Self {
            mesh,
            kept: [first, second],
        }
    }

    /// The set that becomes the cage's set 0 or 1.
    pub fn get(&self, cage_set: usize) -> Option<&'a ufbx::UvSet> {
        self.mesh.uv_sets.get(self.kept[cage_set])
    }

    /// The cage's set that `texture` reads, if that one was kept.
    pub fn read_by(&self, texture: &ufbx::Texture) -> Option<u32> {
        let named = named_by(self.mesh, texture);
        (0..2).find(|&set| self.kept[set as usize] == named)
    }
}

/// A name that the mesh lacks, such as `default`, means its first set.
fn named_by(mesh: &ufbx::Mesh, texture: &ufbx::Texture) -> usize {
    let name = &*image_texture(texture).unwrap_or(texture).uv_set;
    let found = mesh.uv_sets.iter().position(|set| set.name == name);
    found.filter(|_| !name.is_empty()).unwrap_or(0)
}
