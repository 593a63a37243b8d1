//! The triangles that the tessellation stages make, read back.

use glam::{DAffine3, DVec3};

use super::passes::capture::CaptureBuffers;
use super::plan::draw_list::Draw;
use super::plan::request::{FrameKind, FrameRequest};
use super::renderer::Renderer;
use super::resources::bounds::Aabb;
use super::resources::patches::blocks::chunks;
use super::resources::plain::PlainMesh;
use super::resources::scene::Geometry;
use crate::Result;
use crate::gpu::Commands;
use crate::mesh::{SoupVertex, TriangleMesh, Welder, origin_near};
use crate::scene::{Instance, Pose, Settings, stretch};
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

    /// Runs frames of the tessellation stages alone, until they have every page that they ask for.
    pub(super) fn stream_displacement(&mut self, pose: &Pose, settings: &Settings) -> Result<()> {
        let textures = &mut self.recorder.scene.textures;
        textures.prepare(settings)?;
        textures.start_picture();
        textures.expect_new_demand();
        let mut settled = textures.is_settled();
        while !settled {
            let buffers = CaptureBuffers::new(self.device(), &self.recorder.capture_layout, 0)?;
            self.begin_frame()?;
            let ((slot, commands), recorder) = (self.frames.current(), &mut self.recorder);
            recorder.scene.textures.update(commands, slot)?;
            let context = recorder.capture_context(&request(pose, settings, slot))?;
            let is_patches = |draw: &&Draw| context.scene.models[draw.model].patches().is_some();
            let draws = context.plan.draws.all().iter().filter(is_patches);
            buffers.draw(commands, &context, None, draws)?;
            recorder.scene.textures.collect_feedback(commands, slot);
            commands.submit()?;
            commands.wait()?;
            settled = recorder.scene.textures.load_missing(slot)?;
        }
        Ok(())
    }

    /// Like [`Self::capture`], but with the pages that are resident at this moment.
    pub(crate) fn capture_now(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        keep_uvs: bool,
    ) -> Result<Vec<TriangleMesh>> {
        let origins = self.capture_origins(pose);
        let welder = |&origin| Welder::new(origin, keep_uvs);
        let mut welders: Vec<_> = origins.iter().map(welder).collect();
        self.visit_triangles(pose, settings, &origins, false, |instance, triangle| {
            welders[instance].push(triangle)
        })?;
        Ok(welders.into_iter().map(Welder::finish).collect())
    }

    /// For each instance, a point of the world from which `f32` can measure it precisely.
    pub(super) fn capture_origins(&self, pose: &Pose) -> Vec<DVec3> {
        let scene = &self.recorder.scene;
        let origin = |instance: &Instance| {
            let parts = scene.models[instance.model].parts().iter();
            let bounds = parts.map(|part| part.bounds).reduce(Aabb::union)?;
            let placement = scene.placement(instance);
            let centre = placement.transform_point3(bounds.center().as_dvec3());
            let size = 2.0 * bounds.half_size().as_dvec3().length() * stretch(placement.matrix3);
            Some(origin_near(centre, size))
        };
        let instances = pose.instances.iter();
        instances.map(|it| origin(it).unwrap_or_default()).collect()
    }

    /// Calls `visit` with each triangle and its instance. Positions are in the world, measured from
    /// the instance's entry in `origins`. With `in_domain`, a vertex's `uv` is its domain coordinate.
    pub(super) fn visit_triangles(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        origins: &[DVec3],
        in_domain: bool,
        mut visit: impl FnMut(usize, [SoupVertex; 3]),
    ) -> Result<()> {
        let buffers = CaptureBuffers::new(
            self.device(),
            &self.recorder.capture_layout,
            BATCH_TRIANGLES,
        )?;
        let (slot, commands) = self.frames.current();
        commands.wait()?;
        let context = (self.recorder).capture_context(&request(pose, settings, slot))?;
        // The list's own order depends on the camera.
        let mut draws: Vec<_> = context.plan.draws.all().iter().collect();
        draws.sort_by_key(|draw| (draw.instance, draw.part));
        for draw in draws {
            let mut transform = context.scene.placement(&pose.instances[draw.instance]);
            transform.translation -= origins[draw.instance];
            let mut visit_all = |triangles: &[[SoupVertex; 3]], origin: DVec3| {
                triangles.iter().for_each(|&triangle| {
                    visit(draw.instance, in_world(triangle, &transform, origin))
                });
            };
            let patches = match &context.scene.models[draw.model].geometry {
                Geometry::Patches(model) => context.plan.patch_draw(model, draw),
                Geometry::Plain(mesh) => {
                    if draw.part == 0 {
                        visit_all(&plain_triangles(mesh, in_domain), DVec3::ZERO);
                    }
                    continue;
                }
            };
            let triangles_per_patch = 2 * patches.max_level(settings.tessellation).pow(2);
            for range in chunks(
                patches.hardware_patches(),
                BATCH_TRIANGLES / triangles_per_patch,
            ) {
                let batch = buffers.batch(range, in_domain);
                Commands::run(&context.scene.device, "capture", |commands| {
                    buffers.draw(commands, &context, Some(&batch), [draw])
                })?;
                visit_all(&buffers.triangles()?, patches.instance.origin);
            }
        }
        Ok(())
    }
}

fn request<'a>(pose: &'a Pose, settings: &'a Settings, slot: usize) -> FrameRequest<'a> {
    FrameRequest {
        pose,
        settings,
        size: settings.size,
        slot,
        kind: FrameKind::Capture,
    }
}

/// A plain mesh is its cage: each face is a patch, and whatever is open is open in the cage.
fn plain_triangles(mesh: &PlainMesh, in_domain: bool) -> Vec<[SoupVertex; 3]> {
    let cage = &mesh.cage;
    let corners = |face| (0..cage.faces.corners(face).len()).map(move |index| (face, index));
    let faces: Vec<_> = (0..cage.faces.len()).flat_map(corners).collect();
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
