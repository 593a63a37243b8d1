//! The scene's materials on the GPU, and what each asks of a pipeline.

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{IVec3, UVec2, Vec3, Vec4};

use super::textures::{MaterialMaps, TEXTURE_SLOTS, Textures};
use crate::Result;
use crate::gpu::{Buffer, Uploader};
use crate::mesh::{Cage, Projection};
use crate::scene::{AlphaMode, DirectionMap, MapSlot, Material, Scene, Shading};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Opacity {
    Opaque,
    Masked,
    Blended,
}

/// What pipelines are specialised on, so that no pixel pays for a map that is not there.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    /// One bit for each of [`maps`] that is present.
    pub maps: u32,
    /// One bit for each map that reads the same texel as the one before it.
    pub packed_maps: u32,
    pub unlit: bool,
    pub glass: bool,
    pub double_sided: bool,
    opacity: Opacity,
}

impl Traits {
    /// The bits of the maps that make up base colour and alpha.
    pub const BASE_COLOR_MAPS: u32 = 0b11;
    pub const NORMAL_MAP: u32 = 1 << 5;

    /// Diagnostic colours are not blended.
    pub fn opacity_in(&self, shading: Shading) -> Opacity {
        match (self.opacity, shading) {
            (opacity, Shading::Lit | Shading::Unlit | Shading::Matcap) => opacity,
            (Opacity::Blended, _) => Opacity::Opaque,
            (opacity, _) => opacity,
        }
    }
}

/// A material's maps by texture slot, in the order of the shaders' `MAP_` constants.
pub fn maps(material: &Material) -> MaterialMaps<'_> {
    MapSlot::ALL.map(|slot| Some((material.map(slot)?, material.role(slot))))
}

/// The specialization constant that says how a cage's maps are read.
pub fn mapping_constant(cage: &Cage) -> (u32, u32) {
    let value = match cage.mapping.as_ref().map(|mapping| mapping.projection) {
        None => 0,
        Some(Projection::Cube { .. }) => 1,
        Some(Projection::Polycube) => 2,
    };
    (60, value)
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct GpuMap {
    pub transform: [f32; 6],
    pub uv_set: u32,
    padding: u32,
    pub channel: Vec4,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GpuMaterial {
    pub base_color: Vec4,
    pub emission: Vec3,
    pub alpha_cutoff: f32,
    pub metallic: f32,
    pub roughness: f32,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    pub maps: [GpuMap; TEXTURE_SLOTS],
    pub polycube_size: IVec3,
    pub polycube_start: u32,
    pub polycube_tiles: UVec2,
    padding: [u32; 2],
}

pub struct Materials {
    pub buffer: Buffer,
    /// The tables of all the scene's polycubes, end to end.
    pub polycubes: Buffer,
    traits: Vec<Traits>,
}

impl Materials {
    pub fn new(uploader: &mut Uploader, scene: &Scene, textures: &Textures) -> Result<Self> {
        let converted = scene.materials.iter().enumerate().map(|(index, material)| {
            convert(material, |slot| textures.catalog.identity(index, slot))
        });
        let (mut table, traits): (Vec<_>, Vec<_>) = converted.unzip();
        let mut corners: Vec<u32> = Vec::new();
        for model in &scene.models {
            let Some(mapping) = &model.cage.mapping else {
                continue;
            };
            for &index in &model.materials {
                table[index].polycube_size = mapping.voxels.size();
                table[index].polycube_start = corners.len() as u32;
                table[index].polycube_tiles = mapping.tiles;
            }
            corners.extend(&mapping.table);
        }
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        Ok(Self {
            buffer: uploader.buffer("materials", usage, &table)?,
            polycubes: uploader.buffer("polycubes", usage, &corners)?,
            traits,
        })
    }

    pub fn traits(&self, material: usize) -> Traits {
        self.traits[material]
    }

    pub fn any_lit(&self) -> bool {
        self.traits.iter().any(|traits| !traits.unlit)
    }
}

/// `texture_in` tells the textures in the material's slots apart.
fn convert<T: PartialEq>(
    material: &Material,
    texture_in: impl Fn(usize) -> T,
) -> (GpuMaterial, Traits) {
    let (opacity, alpha_cutoff) = match material.alpha_mode {
        AlphaMode::Opaque => (Opacity::Opaque, 0.0),
        AlphaMode::Mask { cutoff } => (Opacity::Masked, cutoff),
        AlphaMode::Blend => (Opacity::Blended, 0.0),
    };
    let mut traits = Traits {
        maps: 0,
        packed_maps: 0,
        unlit: material.unlit
            || matches!(
                material.direction_map,
                Some(DirectionMap::Matcap(_) | DirectionMap::Lookup(_))
            ),
        glass: material.glass && opacity == Opacity::Blended,
        double_sided: material.double_sided,
        opacity,
    };
    let mut table = [GpuMap::default(); TEXTURE_SLOTS];
    let mut previous = None;
    for (index, map) in maps(material).into_iter().enumerate() {
        let Some((map, _)) = map else {
            previous = None;
            continue;
        };
        let entry = GpuMap {
            transform: map.transform.to_cols_array(),
            padding: 0,
            uv_set: map.uv_set,
            channel: Vec4::AXES[map.channel as usize],
        };
        let texel = Some((texture_in(index), entry.uv_set, entry.transform));
        // Shaders pass a texel on only from roughness to metallic, and from there to occlusion.
        let packed = matches!(index, 3 | 4) && texel == previous;
        traits.maps |= 1 << index;
        traits.packed_maps |= u32::from(packed) << index;
        (table[index], previous) = (entry, texel);
    }
    let converted = GpuMaterial {
        base_color: material.base_color,
        emission: material.emission,
        alpha_cutoff,
        metallic: material.metallic,
        roughness: material.roughness,
        normal_scale: material.normal_scale,
        occlusion_strength: material.occlusion_strength,
        maps: table,
        ..GpuMaterial::zeroed()
    };
    (converted, traits)
}
