//! Descriptor set 2: a surface's records on the device.

use std::sync::Arc;

use ash::vk::{self, ShaderStageFlags as Stages};
use bytemuck::{Pod, Zeroable, cast_slice};
use glam::{Mat4, Vec4};

use crate::Result;
use crate::gpu::{Binding, Buffer, Descriptor, DescriptorSet, Device, SetLayout, Uploader};
use crate::surface::{DisplacementMap, DisplacementSpace, Surface};

/// In the order of their bindings in `glsl/surface/records.glsl`.
const TABLES: [&str; 9] = [
    "patches",
    "edges",
    "corners",
    "tree cells",
    "tree points",
    "texcoords",
    "contributors",
    "corner attributes",
    "displacement_maps",
];

pub fn set_layout(device: &Arc<Device>) -> Result<Arc<SetLayout>> {
    let stages = Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION | Stages::FRAGMENT;
    // The tables, then ROAM's leaves.
    let mut bindings = [Binding::new(vk::DescriptorType::STORAGE_BUFFER, stages); TABLES.len() + 1];
    // Culling reads the patches and the corners.
    for binding in [0, 2] {
        bindings[binding].stages |= Stages::COMPUTE;
    }
    SetLayout::new(device, "patches", &bindings).map(Arc::new)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GpuDisplacementMap {
    pub to_offset: [Vec4; 3],
    pub uv_transform: [Vec4; 2],
    pub base: f32,
    pub space: u32,
    pub texture_id: u32,
    pub reach: f32,
}

impl GpuDisplacementMap {
    fn new((displacement_map, texture_id): (&Option<DisplacementMap>, u32)) -> Self {
        let Some(displacement_map) = displacement_map else {
            return Self::zeroed();
        };
        let (to_offset, uv) = (
            Mat4::from(displacement_map.to_offset),
            displacement_map.uv_transform,
        );
        Self {
            to_offset: [0, 1, 2].map(|row| to_offset.row(row)),
            uv_transform: [0, 1]
                .map(|row| uv.matrix2.row(row).extend(uv.translation[row]).extend(0.0)),
            base: displacement_map.base,
            space: match displacement_map.space {
                DisplacementSpace::Scalar | DisplacementSpace::Tangent => 1,
                DisplacementSpace::Object => 2,
                DisplacementSpace::World => 3,
            },
            texture_id,
            reach: displacement_map.reach(),
        }
    }
}

pub struct Buffers {
    pub device: Arc<Device>,
    /// For whole patches.
    pub set: DescriptorSet,
    layout: Arc<SetLayout>,
    tables: Vec<Buffer>,
}

impl Buffers {
    /// Each of `displacement_maps` comes with its map's texture id.
    pub fn new<'a>(
        uploader: &mut Uploader,
        layout: &Arc<SetLayout>,
        name: &str,
        surface: &Surface,
        displacement_maps: impl Iterator<Item = (&'a Option<DisplacementMap>, u32)>,
    ) -> Result<Self> {
        let displacement_maps: Vec<_> = displacement_maps.map(GpuDisplacementMap::new).collect();
        let contents: [&[u8]; TABLES.len()] = [
            cast_slice(&surface.patches),
            cast_slice(&surface.edges),
            cast_slice(&surface.corners),
            cast_slice(&surface.patch_table.trees.cells),
            cast_slice(&surface.patch_table.trees.points),
            cast_slice(&surface.texcoords),
            cast_slice(&surface.contributors),
            cast_slice(&surface.attributes),
            cast_slice(&displacement_maps),
        ];
        let upload = |(table, bytes): (&str, &[u8])| {
            uploader.buffer(
                &format!("{name} {table}"),
                vk::BufferUsageFlags::STORAGE_BUFFER,
                bytes,
            )
        };
        let tables = TABLES
            .into_iter()
            .zip(contents)
            .map(upload)
            .collect::<Result<Vec<_>>>()?;
        Ok(Self {
            device: uploader.device().clone(),
            // No shader reads leaves through this set, but lavapipe wants every binding written.
            set: descriptor_set(layout, &format!("{name} patches"), &tables, &tables[0])?,
            layout: layout.clone(),
            tables,
        })
    }

    pub fn set_with_leaves(&self, leaves: &Buffer) -> Result<DescriptorSet> {
        descriptor_set(&self.layout, "ROAM leaves", &self.tables, leaves)
    }
}

fn descriptor_set(
    layout: &SetLayout,
    name: &str,
    tables: &[Buffer],
    leaves: &Buffer,
) -> Result<DescriptorSet> {
    let descriptors: Vec<_> = tables
        .iter()
        .chain([leaves])
        .map(Descriptor::Buffer)
        .collect();
    DescriptorSet::new(layout, name, &descriptors)
}
