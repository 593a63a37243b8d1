//! The scene's materials on the GPU, and what each asks of a pipeline.

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{BVec2, IVec3, UVec2, Vec3, Vec4};

use super::lobes::{GpuLobes, lobe_bits};
use super::textures::Catalog;
use crate::Result;
use crate::gpu::{Buffer, Uploader};
use crate::render::glsl;
use crate::scene::{AlphaMode, DirectionMap, Lobe, MapSlot, Material, Scene, Shading};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Opacity {
    Opaque,
    Masked,
    Blended,
}

/// A slot's bit in a mask of maps.
pub const fn map_bit(slot: MapSlot) -> u32 {
    const {
        assert!(
            MapSlot::COUNT <= 32,
            "a mask of maps is one 32-bit specialization constant"
        )
    };
    1 << slot as u32
}

/// What pipelines are specialised on, so that no pixel pays for a map that is not there.
#[derive(Clone, Copy, Debug)]
pub struct MaterialKey {
    /// The [`map_bit`] of each map that is present.
    pub maps: u32,
    /// The bit of each map that reads the same texel as the slot before it.
    pub packed_maps: u32,
    /// The bit of each map that has a scale, a bias or a black border.
    pub adjusted_maps: u32,
    /// The shaders' `LOBE_` bits.
    pub lobes: u32,
    pub unlit: bool,
    pub glass: bool,
    pub double_sided: bool,
    opacity: Opacity,
}

impl MaterialKey {
    /// Whether the subsurface pass draws it, when shading is lit.
    pub fn scatters(&self) -> bool {
        self.lobes & glsl::LOBE_SUBSURFACE != 0 && !self.unlit && self.opacity != Opacity::Blended
    }

    /// The opacity under a shading mode. Diagnostic colours are not blended.
    pub fn opacity_in(&self, shading: Shading) -> Opacity {
        match (self.opacity, shading) {
            (opacity, Shading::Lit | Shading::Unlit | Shading::Matcap) => opacity,
            (Opacity::Blended, _) => Opacity::Opaque,
            (opacity, _) => opacity,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct GpuMap {
    pub transform: [f32; 6],
    pub uv_set: u32,
    pub black_border: u32,
    pub channel: Vec4,
    pub scale: Vec4,
    pub bias: Vec4,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuMaterial {
    pub base_color: Vec4,
    pub emission: Vec3,
    pub alpha_cutoff: f32,
    pub metallic: f32,
    pub roughness: f32,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    pub lobes: GpuLobes,
    pub maps: [GpuMap; MapSlot::COUNT],
    pub polycube_size: IVec3,
    pub polycube_start: u32,
    pub polycube_tiles: UVec2,
    pub uses_vertex_colors: u32,
    padding: u32,
}

pub struct Materials {
    pub buffer: Buffer,
    /// The tables of all the scene's polycubes, end to end.
    pub polycubes: Buffer,
    /// By material, as `names` is.
    pub keys: Vec<MaterialKey>,
    pub names: Vec<String>,
}

impl Materials {
    pub fn new(uploader: &mut Uploader, scene: &Scene, catalog: &Catalog) -> Result<Self> {
        let materials = scene.materials.iter().enumerate();
        let converted = materials.map(|(index, material)| convert(material, index, catalog));
        let (mut table, keys): (Vec<_>, Vec<_>) = converted.unzip();
        let mut corners: Vec<u32> = Vec::new();
        for model in &scene.models {
            for &index in &model.materials {
                let (material, lobes) = (&scene.materials[index], &mut table[index].lobes);
                if material.has_lobe(Lobe::Subsurface) {
                    let radius = material.lobes.subsurface_radius(&model.cage);
                    lobes.subsurface_radius = lobes.subsurface_radius.max(radius);
                }
            }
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
            keys,
            names: scene.materials.iter().map(|it| it.name.clone()).collect(),
        })
    }

    pub fn any_lit(&self) -> bool {
        self.keys.iter().any(|key| !key.unlit)
    }
}

/// `index` is the material's, in the scene and in the catalog.
fn convert(material: &Material, index: usize, catalog: &Catalog) -> (GpuMaterial, MaterialKey) {
    let (opacity, alpha_cutoff) = match material.alpha_mode {
        AlphaMode::Opaque => (Opacity::Opaque, 0.0),
        AlphaMode::Mask { cutoff } => (Opacity::Masked, cutoff),
        AlphaMode::Blend => (Opacity::Blended, 0.0),
    };
    let mut key = MaterialKey {
        maps: 0,
        packed_maps: 0,
        adjusted_maps: 0,
        lobes: lobe_bits(material),
        unlit: material.unlit
            || matches!(
                material.direction_map,
                Some(DirectionMap::Matcap(_) | DirectionMap::Lookup(_))
            ),
        glass: material.glass && opacity == Opacity::Blended,
        double_sided: material.double_sided,
        opacity,
    };
    let mut table = [GpuMap::default(); MapSlot::COUNT];
    let mut previous = None;
    for slot in MapSlot::ALL {
        let Some(map) = material.map(slot) else {
            previous = None;
            continue;
        };
        let entry = GpuMap {
            transform: map.transform.to_cols_array(),
            black_border: BVec2::from(map.black_border).bitmask(),
            scale: map.scale,
            bias: map.bias,
            uv_set: map.uv_set,
            channel: Vec4::AXES[map.channel as usize],
        };
        let texel = Some((
            catalog.slot(index, slot),
            entry.uv_set,
            entry.transform,
            entry.scale,
            entry.bias,
            entry.black_border,
        ));
        key.maps |= map_bit(slot);
        key.adjusted_maps |= map_bit(slot) * u32::from(map.is_adjusted());
        key.packed_maps |= map_bit(slot) * u32::from(texel == previous);
        (table[slot as usize], previous) = (entry, texel);
    }
    let converted = GpuMaterial {
        base_color: material.base_color,
        emission: material.emission,
        alpha_cutoff,
        metallic: material.metallic,
        roughness: material.roughness,
        normal_scale: material.normal_scale,
        occlusion_strength: material.occlusion_strength,
        lobes: GpuLobes::new(&material.lobes),
        maps: table,
        uses_vertex_colors: material.uses_vertex_colors().into(),
        ..GpuMaterial::zeroed()
    };
    (converted, key)
}
