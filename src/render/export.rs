//! Captured triangles as files.

use std::collections::BTreeMap;
use std::path::Path;

use glam::{UVec2, Vec2, Vec2Swizzles, Vec3};

use super::Renderer;
use crate::roam::qtile::{Grid, TileSet};
use crate::scene::{self, Pose, Refine, Scene, Settings, Tessellation};
use crate::{Error, Result, files};

/// A `.qtile` set's segments along a cage edge, where tessellation is not uniform.
const TILE_SEGMENTS: u32 = 16;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Ply,
    Obj,
    Tiles,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            "ply" => Ok(Self::Ply),
            "obj" => Ok(Self::Obj),
            "qtile" => Ok(Self::Tiles),
            _ => Err(Error::file(
                path,
                "surfaces are written as .ply, .obj or .qtile; use one of those",
            )),
        }
    }
}

/// Refuses a name that [`Renderer::export`] would refuse, before any time is spent.
pub fn check_export_name(path: &Path) -> Result<()> {
    Format::of(path).map(drop)
}

impl Renderer {
    /// Writes the scene's triangles at one moment, and counts them.
    pub(crate) fn export(&mut self, scene: &Scene, time: f64, path: &Path) -> Result<usize> {
        let pose = scene.pose(time, scene.settings.aspect());
        let format = Format::of(path)?;
        if format == Format::Tiles {
            let grids = self.within_memory(|it| it.capture_grids(&pose, &scene.settings))?;
            let Some(grids) = grids else {
                return Err(Error::file(
                    path,
                    "a .qtile set is made of quads, and this surface has other faces; --subdivision catmull-clark makes quads of any cage",
                ));
            };
            let set = TileSet::from_grids(&grids);
            files::write_atomically(path, |out| {
                set.write(out)
                    .map_err(|cause| files::unwritable(path, &cause))
            })?;
            return Ok(set.tiles.len() * 2 * set.segments.pow(2) as usize);
        }
        let meshes = self.capture(&pose, &scene.settings, format == Format::Obj)?;
        let names = pose
            .instances
            .iter()
            .map(|instance| scene.models[instance.model].name.as_str());
        let named: Vec<_> = names.zip(meshes).collect();
        let save = if format == Format::Obj {
            scene::save_obj
        } else {
            scene::save_ply
        };
        save(path, &named)?;
        Ok(named.iter().map(|(_, mesh)| mesh.triangles.len()).sum())
    }

    /// One grid for each patch, or `None` if they are not all quads.
    fn capture_grids(&mut self, pose: &Pose, settings: &Settings) -> Result<Option<Vec<Grid>>> {
        let level = match settings.tessellation {
            Tessellation::Uniform { level } => level.next_power_of_two(),
            Tessellation::Adaptive { .. } => TILE_SEGMENTS,
        };
        let settings = &Settings {
            tessellation: Tessellation::Uniform { level },
            refine: Refine::Off,
            ..settings.clone()
        };
        self.stream_displacement(pose, settings)?;
        // By instance and patch, then by row and column in steps of 1 / `level`.
        let mut patches = BTreeMap::<_, BTreeMap<[u32; 2], Vec3>>::new();
        self.visit_triangles(pose, settings, true, |instance, triangle| {
            let mirrors = pose.instances[instance].transform.matrix3.determinant() < 0.0;
            let points = patches
                .entry((instance, triangle[0].source >> 4))
                .or_default();
            for vertex in triangle {
                let uv: Vec2 = if mirrors { vertex.uv } else { vertex.uv.yx() };
                points.insert(
                    (uv * level as f32).round().as_uvec2().into(),
                    vertex.position,
                );
            }
        })?;
        let grid = |points: BTreeMap<[u32; 2], Vec3>| {
            let segments = points.len().isqrt() as u32 - 1;
            let is_square = points.len() == (segments as usize + 1).pow(2)
                && points.contains_key(&UVec2::splat(level).to_array());
            is_square.then(|| Grid {
                segments,
                positions: points.into_values().collect(),
            })
        };
        Ok(patches
            .into_values()
            .map(grid)
            .collect::<Option<Vec<_>>>()
            .filter(|grids| !grids.is_empty()))
    }
}
