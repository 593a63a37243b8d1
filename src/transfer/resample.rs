//! Carrying maps and vertex colours from one parameterisation of a surface to another.
//!
//! Both have the same patches, so a texel's patch and domain point say exactly where it was: no
//! ray is cast. All the materials of a model share one new image for each map slot.

use std::collections::{BTreeMap, BTreeSet};

use glam::{FloatExt, Mat3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::baked_map::BakedMap;
use super::folder::OutputFolder;
use super::layer::{Layer, SourceMap};
use crate::Result;
use crate::mesh::{self, Cage};
use crate::pages::{Role, Sampler, TextureSource};
use crate::remap::TexelMap;
use crate::scene::{AlphaMode, Displacement, DisplacementSpace, Map, MapSlot, Material};
use crate::surface::{PatchTable, Subdivision, SurfaceOptions, UvSmoothing};

const SMALLEST_SIDE: u32 = 512;
/// A map grows past this side only if the old one was larger, and then only to twice it.
const LARGE_SIDE: u32 = 4096;
/// Resampling blurs, so a new map has this many texels for each old one.
const OVERSAMPLING: f32 = 1.5;
/// The texels that a face's vertex colours are worth.
const TEXELS_PER_FACE: f32 = 64.0;

pub struct Transfer<'a> {
    old: PatchTable,
    new: PatchTable,
    materials: Vec<&'a Material>,
    /// As it was loaded, which sets the default scale of displacement.
    original: &'a Cage,
}

impl<'a> Transfer<'a> {
    /// `cages` are the old and the new, and `surface` names their subdivision.
    pub fn new(
        cages: [&Cage; 2],
        surface: &SurfaceOptions,
        materials: Vec<&'a Material>,
        original: &'a Cage,
    ) -> Self {
        let is_plain = surface.subdivision == Some(Subdivision::None)
            && materials.iter().all(|it| it.displacement.is_none());
        let patch_table = |cage: &Cage, uv_smoothing| {
            let options = SurfaceOptions {
                uv_smoothing,
                ..*surface
            };
            match is_plain {
                true => PatchTable::new(&mesh::triangulated(cage, |_| false), &options, &[]),
                false => PatchTable::new(cage, &options, &[]),
            }
        };
        let (old, new) = rayon::join(
            || patch_table(cages[0], surface.uv_smoothing),
            || patch_table(cages[1], Some(UvSmoothing::Linear)),
        );
        Self {
            old,
            new,
            materials,
            original,
        }
    }

    /// Writes every map, and makes `materials` name the files. `used` is the share of a new image
    /// that the surface covers.
    pub fn write(
        &self,
        materials: &mut [Material],
        side: Option<u32>,
        used: f32,
        stem: &str,
        folder: &mut OutputFolder,
    ) -> Result<()> {
        let is_mapped = |slot: MapSlot, material: &Material| {
            (slot == MapSlot::Color && self.bakes_vertex_colors()) || material.map(slot).is_some()
        };
        let wanted = MapSlot::ALL
            .par_iter()
            .filter(|&&slot| materials.iter().any(|it| is_mapped(slot, it)));
        let sized = |&slot: &MapSlot| {
            let layer = Layer::open(slot, &self.materials, self.original, [&self.old, &self.new])?;
            let size = self.image_size(side.unwrap_or_else(|| self.side_for(&layer, used)));
            Ok((layer, size))
        };
        let layers = wanted.map(sized).collect::<Result<Vec<_>>>()?;
        // Finding an image's texel map is the work of one thread, so all sizes are done at once.
        let sizes: BTreeSet<[u32; 2]> = layers.iter().map(|&(_, size)| size).collect();
        let texel_map: BTreeMap<_, _> = sizes
            .par_iter()
            .map(|&size| (size, TexelMap::new(&self.new, size)))
            .collect();

        for (layer, size) in layers {
            let slot = layer.slot;
            let mut baked = self.bake(&layer, &texel_map[&size])?;
            let range = (slot == MapSlot::Displacement).then(|| baked.normalise());
            let file = baked.save(&format!("{stem}-{}", slot.name()), layer.encoding(), folder)?;
            for material in materials
                .iter_mut()
                .filter(|material| is_mapped(slot, material))
            {
                let map = Map::new(TextureSource::Path(file.clone().into()));
                // The new map has the factor in it.
                material.set_factor(slot, 1.0);
                match range {
                    None => material.insert_map(slot, map),
                    Some((low, span)) => {
                        material.displacement = Some(Displacement {
                            scale: Some(span),
                            mid: Some(-low / span),
                            space: layer.space,
                            ..Displacement::new(map)
                        });
                    }
                }
            }
        }
        Ok(())
    }

    fn source<'l>(&self, layer: &'l Layer, patch: usize) -> Option<&'l SourceMap<'l>> {
        layer.sources[self.old.cage.face_material(patch) as usize].as_ref()
    }

    fn corner_blend<T>(&self, values: &[T], patch: usize, uv: Vec2) -> Option<T>
    where
        T: Copy + std::ops::Mul<f32, Output = T> + std::iter::Sum,
    {
        let corners = values.get(self.old.cage.faces.corners(patch))?;
        Some(self.old.domain(patch).interpolate(corners, uv))
    }

    fn old_texcoord(&self, map: &Map, patch: usize, uv: Vec2) -> Vec2 {
        let second = self
            .corner_blend(&self.old.cage.second_uvs, patch, uv)
            .filter(|_| map.uv_set == 1);
        map.transform
            .transform_point2(second.unwrap_or_else(|| self.old.texcoord(patch, uv)))
    }

    /// How many texels of its old map a patch covers.
    fn old_area(&self, layer: &Layer, patch: usize) -> f32 {
        let Some(source) = self.source(layer, patch) else {
            return 0.0;
        };
        let corners = self.old.domain(patch).corners();
        let at =
            |index: usize| self.old_texcoord(source.map, patch, corners[index % corners.len()]);
        let [width, height] = source.texture.tiles()[0].image.shape().size();
        if let Some(mapping) = &self.old.cage.mapping {
            let [a, b, c, _] = self.old.mapped_sides(mapping, patch);
            let squares = b * a.midpoint(c) * (corners.len() - 2) as f32 / 2.0;
            return squares * (mapping.square_size() * width.max(height) as f32).powi(2);
        }
        (at(2) - at(0)).perp_dot(at(3) - at(1)).abs() / 2.0 * width as f32 * height as f32
    }

    fn image_size(&self, side: u32) -> [u32; 2] {
        let mapping = self.new.cage.mapping.as_ref();
        mapping.map_or([side; 2], |mapping| mapping.image_size(side))
    }

    fn bakes_vertex_colors(&self) -> bool {
        !self.old.cage.colors.is_empty() && self.materials.iter().any(|it| it.uses_vertex_colors())
    }

    fn side_for(&self, layer: &Layer, used: f32) -> u32 {
        let mut texels: f32 = (0..self.old.len())
            .map(|patch| self.old_area(layer, patch))
            .sum();
        if layer.slot == MapSlot::Color && self.bakes_vertex_colors() {
            texels = texels.max(TEXELS_PER_FACE * self.old.len() as f32);
        }
        let shape = self
            .image_size(LARGE_SIDE)
            .map(|side| side as f32 / LARGE_SIDE as f32);
        let wanted = (OVERSAMPLING * texels / (used.max(0.01) * shape[0] * shape[1])).sqrt();
        let was_large = layer
            .images()
            .any(|shape| shape.width.max(shape.height) > LARGE_SIDE);
        let most = LARGE_SIDE << u32::from(was_large);
        if texels > (most * most) as f32 {
            log::warn!(
                "a map has more detail than {most} texels a side can keep; --texture-size allows more"
            );
        }
        (wanted as u32)
            .clamp(SMALLEST_SIDE, most)
            .next_power_of_two()
    }

    fn bake(&self, layer: &Layer, texel_map: &TexelMap) -> Result<BakedMap> {
        let has_alpha = self
            .materials
            .iter()
            .any(|it| it.alpha_mode != AlphaMode::Opaque);
        let channels = match layer.slot {
            MapSlot::Color if has_alpha => 4,
            slot if !slot.row().is_scalar => 3,
            MapSlot::Displacement if layer.space != DisplacementSpace::Scalar => 3,
            _ => 1,
        };
        // Where the new map is coarser than the old, it reads a mip level.
        let level = |patch: usize| {
            (self.old_area(layer, patch) / texel_map.area(patch).max(1.0)).log2() as u32 / 2
        };
        let levels: &Vec<u32> = &(0..self.old.len()).map(level).collect();
        BakedMap::bake(texel_map, channels, || {
            let sampler = |source: &Option<SourceMap>| {
                source
                    .as_ref()
                    .map(|it| Sampler::new(it.texture.clone(), it.map.wrap))
            };
            let mut samplers: Vec<_> = layer.sources.iter().map(sampler).collect();
            move |patch: usize, uv: Vec2| {
                // A hair inward, so that a point on the border of a UDIM tile reads its face's
                // tile.
                let uv = uv.lerp(Vec2::splat(1.0 / 3.0), 1e-4);
                let material = self.old.cage.face_material(patch) as usize;
                let texel = match (&layer.sources[material], &mut samplers[material]) {
                    (Some(SourceMap { map, .. }), Some(sampler)) => {
                        let at = self.old_texcoord(map, patch, uv);
                        Some(map.value(sampler.sample(at, levels[patch], map.nearest)?, at))
                    }
                    _ => None,
                };
                Ok(self.convert(layer, patch, uv, texel))
            }
        })
    }

    /// What the new map holds where the old one, if there is one, holds `texel`.
    fn convert(&self, layer: &Layer, patch: usize, uv: Vec2, texel: Option<Vec4>) -> Vec4 {
        let material = self.old.cage.face_material(patch) as usize;
        let factor = layer.factors[material];
        let source = self.source(layer, patch);
        let color = texel.unwrap_or(Vec4::ONE);
        let share = color[source.map_or(0, |it| it.map.channel as usize)];
        let normal = || self.old.evaluate(patch, uv).normal;
        let tangent = |which: usize| {
            self.corner_blend(&layer.tangents[which], patch, uv)
                .unwrap_or_default()
        };
        match layer.slot {
            MapSlot::Color if self.materials[material].uses_vertex_colors() => {
                color
                    * self
                        .corner_blend(&self.old.cage.colors, patch, uv)
                        .unwrap_or(Vec4::ONE)
            }
            MapSlot::Occlusion => Vec4::splat(1.0.lerp(share, factor)),
            MapSlot::Normal => {
                let (normal, scale) = (normal(), factor);
                // Under a cube or polycube map there are no tangents, and normals are the model's.
                let in_model = match texel.map(|texel| texel.truncate() * 2.0 - 1.0) {
                    None => normal,
                    Some(bent) if self.old.cage.mapping.is_some() => normal.lerp(bent, scale),
                    Some(bent) => frame(normal, tangent(0)) * (bent * Vec3::new(scale, scale, 1.0)),
                };
                let bent = match self.new.cage.mapping {
                    Some(_) => in_model.normalize_or(normal),
                    None => (frame(normal, tangent(1)).inverse() * in_model).normalize_or(Vec3::Z),
                };
                (bent * 0.5 + 0.5).extend(1.0)
            }
            MapSlot::Displacement => match source.and_then(|it| it.displacement_map.as_ref()) {
                None => Vec4::ZERO,
                Some(displacement_map) if layer.space == DisplacementSpace::Scalar => Vec4::splat(
                    displacement_map
                        .to_offset
                        .transform_point3(color.truncate())
                        .y
                        + displacement_map.base,
                ),
                Some(displacement_map) => displacement_map
                    .offset(color.truncate(), normal(), tangent(0))
                    .extend(0.0),
            },
            slot if slot.row().role == Role::Color => color,
            _ => Vec4::splat(factor * share),
        }
    }
}

/// The axes of a tangent-space normal map.
fn frame(normal: Vec3, tangent: Vec4) -> Mat3 {
    let bitangent = normal.cross(tangent.truncate()) * tangent.w.signum();
    Mat3::from_cols(tangent.truncate(), bitangent, normal)
}
