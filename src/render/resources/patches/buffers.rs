//! Descriptor set 2: a surface's records on the device.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, ShaderStageFlags as Stages};
use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{Mat4, Vec4};

use crate::Result;
use crate::gpu::{
    Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, Location, SetLayout, Uploader,
};
use crate::render::glsl;
use crate::surface::{DisplacementMap, DisplacementSpace, Surface};

const CONTROL: Stages = Stages::TESSELLATION_CONTROL;
const EVALUATION: Stages = Stages::TESSELLATION_EVALUATION;
const FRAGMENT: Stages = Stages::FRAGMENT;
const COMPUTE: Stages = Stages::COMPUTE;

/// A buffer's name, and the stages that read it. A stage may have only so many.
type Table = (&'static str, &'static [Stages]);

/// What all poses share. These, [`GEOMETRY`] and [`LEAVES`] are in the order of their bindings.
const TOPOLOGY: [Table; 9] = [
    ("patches", &[CONTROL, EVALUATION, FRAGMENT, COMPUTE]),
    ("edges", &[EVALUATION, FRAGMENT, COMPUTE]),
    ("corners", &[CONTROL, EVALUATION, FRAGMENT]),
    ("tree cells", &[EVALUATION, FRAGMENT, COMPUTE]),
    ("texcoords", &[EVALUATION, FRAGMENT]),
    ("contributors", &[EVALUATION]),
    ("corner attributes", &[EVALUATION]),
    ("displacements", &[EVALUATION, FRAGMENT]),
    ("sculpt distances", &[FRAGMENT]),
];

/// What each pose has its own of.
const GEOMETRY: [Table; 5] = [
    ("tree points", &[EVALUATION, FRAGMENT, COMPUTE]),
    ("patch bounds", &[CONTROL, EVALUATION, COMPUTE]),
    ("edge details", &[CONTROL, COMPUTE]),
    ("corner points", &[EVALUATION, COMPUTE]),
    ("tangents", &[EVALUATION, FRAGMENT, COMPUTE]),
];

const LEAVES: Table = ("ROAM leaves", &[CONTROL, EVALUATION]);

pub fn set_layout(device: &Arc<Device>) -> Result<SetLayout> {
    let binding = |(_, stages): Table| {
        let stages = stages.iter().fold(Stages::empty(), |all, &it| all | it);
        Binding::new(vk::DescriptorType::STORAGE_BUFFER, stages)
    };
    let tables = TOPOLOGY.into_iter().chain(GEOMETRY).chain([LEAVES]);
    SetLayout::new(device, "patches", &Vec::from_iter(tables.map(binding)))
}

/// The default is no displacement.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct GpuDisplacementMap {
    pub to_offset: [Vec4; 3],
    pub uv_transform: [Vec4; 2],
    pub base: f32,
    pub space: u32,
    pub texture_id: u32,
    pub max_offset: f32,
}

impl GpuDisplacementMap {
    pub fn new(map: &DisplacementMap, texture_id: u32) -> Self {
        let (to_offset, uv) = (Mat4::from(map.to_offset), map.uv_transform);
        Self {
            to_offset: [0, 1, 2].map(|row| to_offset.row(row)),
            uv_transform: [0, 1]
                .map(|row| uv.matrix2.row(row).extend(uv.translation[row]).extend(0.0)),
            base: map.base,
            space: match map.space {
                DisplacementSpace::Scalar | DisplacementSpace::Tangent => glsl::SPACE_TANGENT,
                DisplacementSpace::Object => glsl::SPACE_OBJECT,
                DisplacementSpace::World => glsl::SPACE_WORLD,
            },
            texture_id,
            max_offset: map.max_offset(),
        }
    }
}

/// One pose's geometry.
pub struct GeometryBuffers {
    pub buffers: Vec<Buffer>,
    /// With the model's topology, for drawing whole patches; ROAM leaves have their own.
    pub set: DescriptorSet,
}

pub struct PatchBuffers {
    pub rest: GeometryBuffers,
    topology: Vec<Buffer>,
    layout: SetLayout,
}

impl PatchBuffers {
    pub fn new(
        uploader: &mut Uploader,
        layout: &SetLayout,
        name: &str,
        surface: &Surface,
        displacements: &[GpuDisplacementMap],
        sculpt_distances: &[u32],
    ) -> Result<Self> {
        let topology: [&[u8]; TOPOLOGY.len()] = [
            cast_slice(&surface.patches),
            cast_slice(&surface.edges),
            cast_slice(&surface.corners),
            cast_slice(&surface.patch_table.trees.cells),
            cast_slice(&surface.texcoords),
            cast_slice(&surface.contributors),
            cast_slice(&surface.attributes),
            cast_slice(displacements),
            cast_slice(sculpt_distances),
        ];
        let geometry: [&[u8]; GEOMETRY.len()] = [
            cast_slice(&surface.patch_table.trees.points),
            cast_slice(&surface.geometry.patch_bounds),
            cast_slice(&surface.geometry.edge_details),
            cast_slice(&surface.geometry.corner_points),
            cast_slice(&surface.geometry.tangents),
        ];
        let mut upload = |tables: &[Table], contents: &[&[u8]]| -> Result<Vec<Buffer>> {
            let buffer = |((table, _), bytes): (&Table, &&[u8])| {
                uploader.buffer(&format!("{name} {table}"), Usage::STORAGE_BUFFER, bytes)
            };
            tables.iter().zip(contents).map(buffer).collect()
        };
        let (topology, buffers) = (upload(&TOPOLOGY, &topology)?, upload(&GEOMETRY, &geometry)?);
        let name = format!("{name} patches");
        let set = descriptor_set(layout, &name, &topology, &buffers, None)?;
        Ok(Self {
            rest: GeometryBuffers { buffers, set },
            topology,
            layout: layout.clone(),
        })
    }

    /// Room for a pose with `point_count` points. It holds nothing until [`Self::copy_rest_to`].
    pub fn allocate_pose(
        &self,
        device: &Arc<Device>,
        point_count: usize,
    ) -> Result<GeometryBuffers> {
        let mut sizes = Vec::from_iter(self.rest.buffers.iter().map(Buffer::size));
        sizes[0] = (point_count * size_of::<Vec4>()) as u64;
        let buffer = |((table, _), size): (Table, u64)| {
            let name = format!("posed {table}");
            Buffer::new(device, &name, size, Usage::STORAGE_BUFFER, Location::Device)
        };
        let buffers = GEOMETRY.into_iter().zip(sizes).map(buffer);
        let buffers = buffers.collect::<Result<Vec<_>>>()?;
        let set = descriptor_set(
            &self.layout,
            "posed patches",
            &self.topology,
            &buffers,
            None,
        )?;
        Ok(GeometryBuffers { buffers, set })
    }

    pub fn copy_rest_to(&self, commands: &mut Commands, posed: &GeometryBuffers) {
        for (rest, posed) in self.rest.buffers.iter().zip(&posed.buffers) {
            commands.copy_buffer(rest, posed);
        }
    }

    pub fn set_with_leaves(&self, leaves: &Buffer) -> Result<DescriptorSet> {
        let geometry = &self.rest.buffers;
        descriptor_set(
            &self.layout,
            LEAVES.0,
            &self.topology,
            geometry,
            Some(leaves),
        )
    }
}

fn descriptor_set(
    layout: &SetLayout,
    name: &str,
    topology: &[Buffer],
    geometry: &[Buffer],
    leaves: Option<&Buffer>,
) -> Result<DescriptorSet> {
    // Lavapipe wants every binding written, even one that no shader reads.
    let leaves = leaves.unwrap_or(&topology[0]);
    let buffers = topology.iter().chain(geometry).chain([leaves]);
    DescriptorSet::new(
        layout,
        name,
        &Vec::from_iter(buffers.map(Descriptor::Buffer)),
    )
}
