//! The triangles that the tessellation stages make, read back by transform feedback.

use std::path::Path;

use ash::vk::BufferUsageFlags as Usage;
use glam::{DAffine3, DVec3};

use super::Renderer;
use super::draw_list::Draw;
use super::geometry::Geometry;
use super::painter::{Batch, Stroke};
use super::plain::PlainMesh;
use crate::gpu::{Access, Buffer, Commands, Location, Rendering};
use crate::mesh::{SoupVertex, TriangleMesh, Welder};
use crate::scene::{MeshFormat, Pose, Scene, Settings};
use crate::{Error, Result};

/// 36 MiB, well under the smallest feedback buffer that Vulkan allows a device to have.
const BATCH_TRIANGLES: u32 = 1 << 19;

/// With the rasterizer off nothing is attached, but drawing still needs an area.
const NOWHERE: Rendering = Rendering {
    size: [1, 1],
    colors: &[],
    depth: None,
};

impl Renderer {
    /// Writes the scene's triangles at one moment, and counts them.
    pub(crate) fn export(
        &mut self,
        scene: &Scene,
        time: f64,
        format: MeshFormat,
        path: &Path,
    ) -> Result<usize> {
        let pose = scene.pose(time, scene.settings.aspect());
        let meshes = self.capture(&pose, &scene.settings, format == MeshFormat::Obj)?;
        let names = pose
            .instances
            .iter()
            .map(|instance| scene.models[instance.model].name.as_str());
        let named: Vec<_> = names.zip(meshes).collect();
        format.save(path, &named)?;
        Ok(named.iter().map(|(_, mesh)| mesh.triangles.len()).sum())
    }

    /// Each instance's triangles in world space, unculled, once the displacement that they read
    /// has streamed in.
    pub(crate) fn capture(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        keep_uvs: bool,
    ) -> Result<Vec<TriangleMesh>> {
        self.path.textures.prepare(settings)?;
        self.path.textures.start_picture();
        self.path.textures.expect_new_demand();
        let mut settled = self.path.textures.is_settled();
        while !settled {
            let slot = self.request_displacement(pose, settings)?;
            settled = self.path.textures.settle(slot)?;
        }
        self.capture_now(pose, settings, keep_uvs)
    }

    /// Runs one frame of the tessellation stages alone, for the pages that they ask for.
    fn request_displacement(&mut self, pose: &Pose, settings: &Settings) -> Result<usize> {
        let (slot, commands) = self.frames.begin()?;
        self.path.frame_finished(slot, commands);
        self.path.textures.update(commands, slot)?;
        let (mut surfaces, draws, stroke) = self.path.aim_capture(slot, pose, settings)?;
        commands.pass("displacement demand", &[], |commands| {
            commands.render(&NOWHERE, |commands| {
                let is_patches =
                    |draw: &&Draw| matches!(surfaces.models[draw.model], Geometry::Patches(_));
                let draws: Vec<_> = draws.all().iter().filter(is_patches).collect();
                surfaces.draw(commands, stroke, draws)
            })
        })?;
        self.path.textures.collect_feedback(commands, slot);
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
        let device = &self.device;
        if !device.capabilities.transform_feedback {
            return Err(Error::device(format_args!(
                "{} cannot read triangles back (VK_EXT_transform_feedback); choose another with --device",
                device.info.name
            )));
        }
        let bytes = u64::from(BATCH_TRIANGLES) * size_of::<[SoupVertex; 3]>() as u64;
        let vertices = Buffer::new(
            device,
            "captured vertices",
            bytes,
            Usage::TRANSFORM_FEEDBACK_BUFFER_EXT,
            Location::Readback,
        )?;
        let byte_count = Buffer::new(
            device,
            "captured bytes",
            4,
            Usage::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT,
            Location::Readback,
        )?;
        let outputs = |access: Access| [vertices.used_as(access), byte_count.used_as(access)];

        let (slot, commands) = self.frames.current();
        commands.wait()?;
        let (mut surfaces, draws, stroke) = self.path.aim_capture(slot, pose, settings)?;
        let mut welders: Vec<_> = pose
            .instances
            .iter()
            .map(|_| Welder::new(keep_uvs))
            .collect();
        // The list's own order depends on the camera.
        let mut draws: Vec<_> = draws.all().iter().collect();
        draws.sort_by_key(|draw| (draw.instance, draw.part));
        for draw in draws {
            let (welder, transform) = (
                &mut welders[draw.instance],
                pose.instances[draw.instance].transform,
            );
            let (origin, batches) = match &surfaces.models[draw.model] {
                Geometry::Patches(model) => (
                    model.origin(),
                    model.batches(draw.part, settings.tessellation, BATCH_TRIANGLES),
                ),
                Geometry::Plain(mesh) => {
                    if draw.part == 0 {
                        weld(welder, &plain_triangles(mesh), transform, DVec3::ZERO);
                    }
                    continue;
                }
            };
            for patches in batches {
                let batch = Batch {
                    patches,
                    vertices: &vertices,
                    byte_count: &byte_count,
                };
                let stroke = Stroke {
                    batch: Some(&batch),
                    ..stroke
                };
                Commands::run(device, "capture", |commands| {
                    commands.pass(
                        "capture",
                        &outputs(Access::TransformFeedbackWrite),
                        |commands| {
                            commands.render(&NOWHERE, |commands| {
                                surfaces.draw(commands, stroke, [draw])
                            })
                        },
                    )?;
                    commands.barrier(&outputs(Access::HostRead));
                    Ok(())
                })?;
                let count = byte_count.read::<u32>()[0] as usize / size_of::<[SoupVertex; 3]>();
                weld(welder, &vertices.read()[..count], transform, origin);
            }
        }
        Ok(welders.into_iter().map(Welder::finish).collect())
    }
}

/// A plain mesh is its cage, so whatever is open in it is open there too.
fn plain_triangles(mesh: &PlainMesh) -> Vec<[SoupVertex; 3]> {
    let cage = mesh.cage();
    let vertex = |corner: u32| SoupVertex {
        position: cage.corner_position(corner as usize),
        uv: cage.uvs.get(corner as usize).copied().unwrap_or_default(),
        open_sides: u32::MAX,
    };
    mesh.triangles()
        .into_iter()
        .map(|triangle| triangle.map(vertex))
        .collect()
}

fn weld(welder: &mut Welder, triangles: &[[SoupVertex; 3]], transform: DAffine3, origin: DVec3) {
    let mirrors = transform.matrix3.determinant() < 0.0;
    for &[a, b, c] in triangles {
        welder.push((if mirrors { [a, c, b] } else { [a, b, c] }).map(|vertex| {
            SoupVertex {
                position: transform
                    .transform_point3(vertex.position.as_dvec3() + origin)
                    .as_vec3(),
                ..vertex
            }
        }));
    }
}
