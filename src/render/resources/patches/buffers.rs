//! Descriptor set 2: a surface's records on the device.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};
use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{Mat4, Vec4};

use crate::Result;
use crate::gpu::{
    Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, Location, SetLayout, Uploader,
};
use crate::render::glsl;
use crate::surface::{DisplacementMap, DisplacementSpace, Surface};

/// The buffers' names, in the order of their bindings in `glsl/surface`.
const TABLES: [&str; 10] = [
    "patches",
    "edges",
    "corners",
    "tree cells",
    "tree points",
    "texcoords",
    "contributors",
    "corner attributes",
    "displacements",
    "sculpt distances",
];

/// The bindings of the tables that change with a pose.
const GEOMETRY: [usize; 5] = [0, 1, 2, POINTS, 7];
const CELLS: usize = 3;
const POINTS: usize = 4;
const SCULPT_DISTANCES: usize = 9;

pub fn set_layout(device: &Arc<Device>) -> Result<SetLayout> {
    let stages = Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION | Stages::FRAGMENT;
    // The tables, then ROAM's leaves.
    let mut bindings = [Binding::new(vk::DescriptorType::STORAGE_BUFFER, stages); TABLES.len() + 1];
    // Culling and posing use the geometry, and posing walks the trees.
    for binding in GEOMETRY.into_iter().chain([CELLS]) {
        bindings[binding].stages |= Stages::COMPUTE;
    }
    // Only shading reads the distances.
    bindings[SCULPT_DISTANCES].stages = Stages::FRAGMENT;
    SetLayout::new(device, "patches", &bindings)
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

pub struct PatchBuffers {
    /// The set for drawing whole patches; ROAM leaves have their own.
    pub set: DescriptorSet,
    layout: SetLayout,
    tables: Vec<Buffer>,
}

/// One pose's own copies of the tables that hold geometry.
pub struct PosedTables {
    pub buffers: Vec<Buffer>,
    /// With the rest pose's other tables.
    pub set: DescriptorSet,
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
        let contents: [&[u8]; TABLES.len()] = [
            cast_slice(&surface.patches),
            cast_slice(&surface.edges),
            cast_slice(&surface.corners),
            cast_slice(&surface.patch_table.trees.cells),
            cast_slice(&surface.patch_table.trees.points),
            cast_slice(&surface.texcoords),
            cast_slice(&surface.contributors),
            cast_slice(&surface.attributes),
            cast_slice(displacements),
            cast_slice(sculpt_distances),
        ];
        let (usage, mut tables) = (vk::BufferUsageFlags::STORAGE_BUFFER, Vec::new());
        for (table, bytes) in TABLES.into_iter().zip(contents) {
            tables.push(uploader.buffer(&format!("{name} {table}"), usage, bytes)?);
        }
        Ok(Self {
            // No shader reads leaves through this set, but lavapipe wants every binding written.
            set: descriptor_set(layout, &format!("{name} patches"), &tables, &tables[0])?,
            layout: layout.clone(),
            tables,
        })
    }

    /// They hold nothing until [`Self::copy_to`] fills them.
    pub fn posed_tables(&self, device: &Arc<Device>, point_count: usize) -> Result<PosedTables> {
        let copy = |binding: usize| {
            let size = match binding {
                POINTS => (point_count * size_of::<Vec4>()) as u64,
                _ => self.tables[binding].size(),
            };
            let (name, usage) = (
                format!("posed {}", TABLES[binding]),
                vk::BufferUsageFlags::STORAGE_BUFFER,
            );
            Buffer::new(device, &name, size, usage, Location::Device)
        };
        let buffers = GEOMETRY.into_iter().map(copy).collect::<Result<Vec<_>>>()?;
        let mut tables = Vec::from_iter(&self.tables);
        (GEOMETRY.into_iter().zip(&buffers)).for_each(|(binding, it)| tables[binding] = it);
        Ok(PosedTables {
            set: descriptor_set(&self.layout, "posed patches", tables, &self.tables[0])?,
            buffers,
        })
    }

    pub fn copy_to(&self, commands: &mut Commands, posed: &PosedTables) {
        for (binding, copy) in GEOMETRY.into_iter().zip(&posed.buffers) {
            commands.copy_buffer(&self.tables[binding], copy);
        }
    }

    pub fn set_with_leaves(&self, leaves: &Buffer) -> Result<DescriptorSet> {
        descriptor_set(&self.layout, "ROAM leaves", &self.tables, leaves)
    }
}

fn descriptor_set<'a>(
    layout: &SetLayout,
    name: &str,
    tables: impl IntoIterator<Item = &'a Buffer>,
    leaves: &'a Buffer,
) -> Result<DescriptorSet> {
    let descriptors = tables.into_iter().chain([leaves]).map(Descriptor::Buffer);
    DescriptorSet::new(layout, name, &Vec::from_iter(descriptors))
}
