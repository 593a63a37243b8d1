//! What the shaders know of textures. Mirrors glsl/texture/bindings.glsl.

use ash::vk;
use bytemuck::{Pod, Zeroable};

use crate::gpu::Binding;

pub const TEXTURE_SLOTS: usize = 8;
pub const DISPLACEMENT_SLOT: usize = 7;
pub const DISPLACEMENT_IMAGES: usize = 6;
pub const TILE_RECORD_COLUMNS: usize = 1024;
pub const PAGE_ABSENT: u32 = u32::MAX;

pub const MODE_ATLAS: u32 = 1;
pub const MODE_STREAMED: u32 = 2;
pub const MODE_UDIM: u32 = 4;
pub const MODE_NEAREST: u32 = 8;
pub const MODE_BITS: usize = 4;

/// The id of `TEXTURE_FILTER`; the other specialization constants follow it.
pub const FIRST_CONSTANT: u32 = 20;

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct TileRecord {
    pub size: [u32; 2],
    pub first_page: u32,
    pub placement: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct TextureRecord {
    pub tile: TileRecord,
    pub missing: [f32; 4],
    pub tile_count: [u32; 2],
    pub wrap: [u32; 2],
    pub page_shift: [u32; 2],
    pub first_tile: u32,
    pub pool: u32,
    pub atlas_texel: [f32; 2],
    pub image: u32,
    pub grey: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct MaterialTextures {
    pub slots: [TextureRecord; TEXTURE_SLOTS],
    pub displacements: [TextureRecord; DISPLACEMENT_IMAGES],
}

pub fn bindings() -> [Binding; 7] {
    use vk::{DescriptorType as Kind, ShaderStageFlags as Stages};
    let stages = Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION | Stages::FRAGMENT;
    let bindings = [
        (Kind::COMBINED_IMAGE_SAMPLER, TEXTURE_SLOTS),
        (Kind::COMBINED_IMAGE_SAMPLER, DISPLACEMENT_IMAGES),
        (Kind::UNIFORM_BUFFER, 1),
        (Kind::STORAGE_BUFFER, 1),
        (Kind::SAMPLED_IMAGE, 1),
        (Kind::STORAGE_BUFFER, 1),
        (Kind::STORAGE_BUFFER, 1),
    ];
    bindings.map(|(kind, count)| Binding {
        kind,
        count: count as u32,
        stages,
    })
}

#[test]
fn records_are_laid_out_as_the_shaders_expect() {
    use crate::gpu::{layout::assert_layout, shader};
    let shader = shader!("shade.frag");
    assert_layout!(
        shader,
        "TileRecord",
        TileRecord {
            size,
            first_page,
            placement
        }
    );
    assert_layout!(
        shader,
        "TextureRecord",
        TextureRecord {
            tile,
            missing,
            tile_count,
            wrap,
            page_shift,
            first_tile,
            pool,
            atlas_texel,
            image,
            grey
        }
    );
    assert_layout!(
        shader,
        "MaterialTextures",
        MaterialTextures {
            slots,
            displacements
        }
    );
}
