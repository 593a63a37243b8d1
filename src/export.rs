//! The tessellated surface as a file.

use std::path::Path;

use crate::formats::qtile::TileSet;
use crate::formats::{self, Writer};
use crate::render::Renderer;
use crate::scene::{Pose, Scene};
use crate::{Error, Result, files};

/// Writes the triangles of `pose`, and counts them. `renderer` was made for `scene`.
pub fn export(renderer: &mut Renderer, scene: &Scene, pose: &Pose, path: &Path) -> Result<usize> {
    let (write, keeps_uvs) = match formats::writer(path)? {
        Writer::Meshes(write) => (write, false),
        Writer::MeshesWithUvs(write) => (write, true),
        Writer::Tiles(write) => {
            let cause = "a .qtile set is made of quads, and this surface has other faces; \
                         --subdivision catmull-clark makes quads of any cage";
            let grids = renderer.capture_grids(pose, &scene.settings)?;
            let set = TileSet::from_grids(&grids.ok_or_else(|| Error::file(path, cause))?);
            files::write(path, |out| write(&set, out))?;
            return Ok(set.tiles.len() * 2 * set.segments.pow(2) as usize);
        }
    };
    let meshes = renderer.capture(pose, &scene.settings, keeps_uvs)?;
    let models = pose.instances.iter().map(|it| &scene.models[it.model]);
    let named = Vec::from_iter(models.map(|it| it.name.as_str()).zip(meshes));
    files::write(path, |out| write(out, &named))?;
    Ok(named.iter().map(|(_, mesh)| mesh.triangles.len()).sum())
}
