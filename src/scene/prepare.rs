//! The last steps between assembling a scene and drawing it.

use std::sync::Arc;

use super::{Map, Scene};
use crate::mesh::Projection;
use crate::pages::{Texture, TextureSource};
use crate::surface::Subdivision;
use crate::{Error, Result, files, limits};

impl Scene {
    /// Refuses a cage that cannot be subdivided, repairs others, and opens the maps that
    /// framing needs.
    pub(crate) fn prepare(&mut self) -> Result<()> {
        self.check_valence()?;
        self.check_deformers()?;
        self.choose_layers();
        self.hold_back_unbaked_maps()?;
        self.repair_cages();
        self.find_missing_tiles();
        self.open_unbounded_displacement()?;
        self.place_ground();
        Ok(())
    }

    /// Cube maps and globes go by position, so their maps would slide over a surface that moves.
    fn check_deformers(&self) -> Result<()> {
        for model in self.models.iter().filter(|it| it.cage.deformer.is_some()) {
            let projection = model.cage.mapping.as_ref().map(|it| &it.projection);
            if matches!(projection, Some(Projection::Cube { .. }))
                || model.surface.terrain_shape.is_some()
            {
                let cause = "a terrain, a globe or a model with a cube map cannot deform; use a mesh with UVs";
                return Err(Error::file(model.name.as_ref(), cause));
            }
        }
        Ok(())
    }

    fn check_valence(&self) -> Result<()> {
        for model in &self.models {
            let limit = match model.cage.deformer {
                Some(_) => limits::DEFORMING_VALENCE,
                None => limits::VALENCE,
            };
            if let Some(valence) = model.cage.valence_above(limit.most as usize)
                && self.subdivision(model) != Subdivision::None
            {
                let allowed = limit.check(valence);
                allowed.map_err(|cause| Error::file(model.name.as_ref(), cause))?;
            }
        }
        Ok(())
    }

    /// Signed and float samples can be of any size, and a terrain's use little of their range, so
    /// the scene's bounds wait on reading them. Other maps are left to the renderer, which opens
    /// them side by side.
    pub(crate) fn open_unbounded_displacement(&mut self) -> Result<()> {
        let has_terrain = self
            .models
            .iter()
            .any(|model| model.surface.terrain_shape.is_some());
        self.open_displacement(|map| {
            let kind = map.path().map(files::extension);
            has_terrain
                || !matches!(
                    kind.as_deref(),
                    Some("png" | "jpg" | "jpeg" | "tga" | "bmp")
                )
        })
    }

    /// Opens each displacement map that `is_wanted` picks, once for all the materials that share it.
    pub(crate) fn open_displacement(&mut self, is_wanted: impl Fn(&Map) -> bool) -> Result<()> {
        let mut known: Vec<(TextureSource, Arc<Texture>)> = Vec::new();
        let displacements = self
            .materials
            .iter_mut()
            .flat_map(|it| &mut it.displacement);
        for displacement in displacements.filter(|it| is_wanted(&it.map)) {
            let options = displacement.map.decode_options(displacement.role());
            let map = &mut displacement.map;
            let same = known
                .iter()
                .find(|(source, it)| *source == map.source && *it.options() == options);
            if let Some((_, texture)) = same {
                map.opened = Some(texture.clone());
            } else {
                let texture = map.open(options)?;
                known.push((map.source.clone(), texture.clone()));
                map.opened = Some(texture);
            }
        }
        Ok(())
    }
}
