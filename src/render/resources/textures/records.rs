//! What the shaders know of textures. Mirrors glsl/texture/bindings.glsl.

use ash::vk;
use bytemuck::{Pod, Zeroable};

use crate::gpu::Binding;
use crate::render::glsl::{self, Spec};
use crate::scene::MapSlot;

pub const DISPLACEMENT_IMAGES: usize = glsl::DISPLACEMENT_IMAGES as usize;
pub const MAP_SAMPLERS: usize = glsl::MAP_SAMPLERS as usize;
pub const TILE_RECORD_COLUMNS: usize = glsl::TILE_RECORD_COLUMNS as usize;

/// Each bit of a texture's mode, and the constant that holds the mask of the slots that have it.
pub const MODES: [(u32, Spec); 4] = [
    (glsl::MODE_ATLAS, Spec::ATLAS_SLOTS),
    (glsl::MODE_STREAMED, Spec::STREAMED_SLOTS),
    (glsl::MODE_UDIM, Spec::UDIM_SLOTS),
    (glsl::MODE_NEAREST, Spec::NEAREST_SLOTS),
];

/// The constants that hold each image's index among its material's samplers, eight to a word.
pub const SAMPLER_CHOICES: [Spec; (MapSlot::COUNT + DISPLACEMENT_IMAGES).div_ceil(8)] = [
    Spec::SAMPLER_CHOICES_0,
    Spec::SAMPLER_CHOICES_1,
    Spec::SAMPLER_CHOICES_2,
];

/// How a material's textures are stored, which its pipelines are specialised on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TextureKey {
    /// A mask of slots for each of [`MODES`].
    pub slots: [u32; MODES.len()],
    pub sampler_choices: [u32; SAMPLER_CHOICES.len()],
    pub displacement_mode: u32,
    pub displacement_textures: u32,
    pub displacement_images: u32,
}

impl TextureKey {
    pub fn constants(self) -> impl Iterator<Item = (u32, u32)> {
        let slots = MODES.into_iter().zip(self.slots);
        let choices = SAMPLER_CHOICES.into_iter().zip(self.sampler_choices);
        let words = slots.map(|((_, id), mask)| (id, mask)).chain(choices);
        words.map(|(id, word)| id.set(word)).chain([
            Spec::DISPLACEMENT_MODE.set(self.displacement_mode),
            Spec::DISPLACEMENT_TEXTURE_COUNT.set(self.displacement_textures),
            Spec::DISPLACEMENT_IMAGE_COUNT.set(self.displacement_images),
        ])
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct TileRecord {
    pub size: [u32; 2],
    pub first_page: u32,
    pub subresource: u32,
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
    pub slots: [TextureRecord; MapSlot::COUNT],
    pub displacements: [TextureRecord; DISPLACEMENT_IMAGES],
}

pub fn bindings() -> [Binding; 8] {
    use vk::{DescriptorType as Kind, ShaderStageFlags as Stages};
    let stages = Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION | Stages::FRAGMENT;
    let bindings = [
        (Kind::SAMPLED_IMAGE, MapSlot::COUNT),
        (Kind::SAMPLED_IMAGE, DISPLACEMENT_IMAGES),
        (Kind::UNIFORM_BUFFER, 1),
        (Kind::STORAGE_BUFFER, 1),
        (Kind::SAMPLED_IMAGE, 1),
        (Kind::STORAGE_BUFFER, 1),
        (Kind::STORAGE_BUFFER, 1),
        (Kind::SAMPLER, MAP_SAMPLERS),
    ];
    bindings.map(|(kind, count)| Binding {
        kind,
        count: count as u32,
        stages,
    })
}
