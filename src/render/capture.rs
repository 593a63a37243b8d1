//! The triangles that the tessellation stages make, read back.

use glam::{DAffine3, DVec3};

use super::Renderer;
use super::catcher::Catcher;
use super::draw_list::Draw;
use super::geometry::Geometry;
use super::painter::{Batch, Stroke};
use super::plain::PlainMesh;
use crate::Result;
use crate::gpu::Commands;
use crate::mesh::{SoupVertex, TriangleMesh, Welder};
use crate::scene::{Pose, Settings};
use crate::surface::Domain;

/// At most 54 MiB, well under the smallest feedback or storage buffer that Vulkan allows.
const BATCH_TRIANGLES: u32 = 1 << 19;

impl Renderer {
    /// Each instance's triangles in world space, unculled, once the displacement that they read
    /// has streamed in.
    pub(crate) fn capture(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        keep_uvs: bool,
    ) -> Result<Vec<TriangleMesh>> {
        self.within_memory(|it| {
            it.stream_displacement(pose, settings)?;
            it.capture_now(pose, settings, keep_uvs)
        })
    }

    pub(super) fn stream_displacement(&mut self, pose: &Pose, settings: &Settings) -> Result<()> {
        self.path.stock.textures.prepare(settings)?;
        self.path.stock.textures.start_picture();
        self.path.stock.textures.expect_new_demand();
        let mut settled = self.path.stock.textures.is_settled();
        while !settled {
            let slot = self.request_displacement(pose, settings)?;
            settled = self.path.stock.textures.settle(slot)?;
        }
        Ok(())
    }

    /// Runs one frame of the tessellation stages alone, for the pages that they ask for.
    fn request_displacement(&mut self, pose: &Pose, settings: &Settings) -> Result<usize> {
        let catcher = Catcher::new(&self.device, &self.path.abuffer, 0)?;
        let (slot, commands) = self.frames.begin()?;
        self.path.frame_finished(slot, commands);
        self.path.stock.textures.update(commands, slot)?;
        let (mut surfaces, draws, stroke) = self.path.aim_capture(slot, pose, settings)?;
        catcher.pass(commands, "displacement demand", |commands| {
            let is_patches =
                |draw: &&Draw| matches!(surfaces.models[draw.model], Geometry::Patches(_));
            let draws: Vec<_> = draws.all().iter().filter(is_patches).collect();
            catcher.bind(commands, &surfaces.pipelines.layout);
            surfaces.draw(commands, stroke, draws)
        })?;
        self.path.stock.textures.collect_feedback(commands, slot);
        commands.submit()?;
        commands.wait()?;
        Ok(slot)
    }

    /// Like [`Self::capture`], but with the pages that are resident at this moment.
    pub(crate) fn capture_now(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        keep_uvs: bool,
    ) -> Result<Vec<TriangleMesh>> {
        let mut welders: Vec<_> = pose
            .instances
            .iter()
            .map(|_| Welder::new(keep_uvs))
            .collect();
        self.visit_triangles(pose, settings, false, |instance, triangle| {
            welders[instance].push(triangle)
        })?;
        Ok(welders.into_iter().map(Welder::finish).collect())
    }

    /// Calls `visit` with each triangle in world space, and its instance. With `in_domain`, a
    /// vertex's `uv` is its place in its patch.
    pub(super) fn visit_triangles(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        in_domain: bool,
        mut visit: impl FnMut(usize, [SoupVertex; 3]),
    ) -> Result<()> {
        let device = &self.device;
        let catcher = Catcher::new(device, &self.path.abuffer, BATCH_TRIANGLES)?;
        let (slot, commands) = self.frames.current();
        commands.wait()?;
        let (mut surfaces, draws, stroke) = self.path.aim_capture(slot, pose, settings)?;
        // The list's own order depends on the camera.
        let mut draws: Vec<_> = draws.all().iter().collect();
        draws.sort_by_key(|draw| (draw.instance, draw.part));
        for draw in draws {
            let transform = pose.instances[draw.instance].transform;
            let mut visit_all = |triangles: &[[SoupVertex; 3]], origin: DVec3| {
                triangles.iter().for_each(|&triangle| {
                    visit(draw.instance, in_world(triangle, &transform, origin))
                });
            };
            let (origin, batches) = match &surfaces.models[draw.model] {
                Geometry::Patches(model) => (
                    model.origin(draw.instance),
                    model.batches(draw, settings.tessellation, BATCH_TRIANGLES),
                ),
                Geometry::Plain(mesh) => {
                    if draw.part == 0 {
                        visit_all(&plain_triangles(mesh, in_domain), DVec3::ZERO);
                    }
                    continue;
                }
            };
            for patches in batches {
                let batch = Batch {
                    patches,
                    in_domain,
                    vertices: &catcher.vertices,
                    byte_count: &catcher.count,
                };
                let stroke = Stroke {
                    batch: Some(&batch),
                    ..stroke
                };
                Commands::run(device, "capture", |commands| {
                    catcher.pass(commands, "capture", |commands| {
                        catcher.bind(commands, &surfaces.pipelines.layout);
                        surfaces.draw(commands, stroke, [draw])
                    })
                })?;
                visit_all(&catcher.triangles()?, origin);
            }
        }
        Ok(())
    }
}

/// A plain mesh is its cage: each face is a patch, and whatever is open is open in the cage.
fn plain_triangles(mesh: &PlainMesh, in_domain: bool) -> Vec<[SoupVertex; 3]> {
    let cage = mesh.cage();
    let faces = (0..cage.faces.len()).flat_map(|face| {
        cage.faces
            .corners(face)
            .enumerate()
            .map(move |(index, _)| (face, index))
    });
    let faces: Vec<_> = faces.collect();
    let vertex = |corner: u32| {
        let (face, index) = faces[corner as usize];
        let uv = match (in_domain, cage.faces.corners(face).len()) {
            (false, _) => cage.uvs.get(corner as usize),
            (true, 4) => Domain::Quad.corners().get(index),
            (true, _) => None,
        };
        SoupVertex {
            position: cage.corner_position(corner as usize),
            uv: uv.copied().unwrap_or_default(),
            source: (face as u32) << 4 | 0b1111,
        }
    };
    mesh.triangles()
        .into_iter()
        .map(|triangle| triangle.map(vertex))
        .collect()
}

fn in_world([a, b, c]: [SoupVertex; 3], transform: &DAffine3, origin: DVec3) -> [SoupVertex; 3] {
    let mirrors = transform.matrix3.determinant() < 0.0;
    (if mirrors { [a, c, b] } else { [a, b, c] }).map(|vertex| SoupVertex {
        position: transform
            .transform_point3(vertex.position.as_dvec3() + origin)
            .as_vec3(),
        ..vertex
    })
}
