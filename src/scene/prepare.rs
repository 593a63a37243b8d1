//! The last steps between assembling a scene and drawing it.

use std::sync::Arc;

use super::{Map, Model, Scene};
use crate::pages::{Texture, TextureSource};
use crate::surface::Subdivision;
use crate::{Error, Result, files, limits, mesh};

impl Scene {
    /// Refuses a cage that cannot be subdivided, turns reversed faces, and opens the maps that
    /// framing needs.
    pub(crate) fn prepare(&mut self) -> Result<()> {
        self.check_valence()?;
        self.choose_layers();
        self.turn_reversed_faces();
        self.open_unbounded_displacement()
    }

    fn check_valence(&self) -> Result<()> {
        for model in &self.models {
            if let Some(valence) = model.cage.valence_above(limits::VALENCE.most as usize)
                && self.subdivision(model) != Subdivision::None
            {
                let allowed = limits::VALENCE.check(valence);
                allowed.map_err(|cause| Error::file(model.name.as_ref(), cause))?;
            }
        }
        Ok(())
    }

    fn turn_reversed_faces(&mut self) {
        for index in 0..self.models.len() {
            if !self.needs_consistent_winding(&self.models[index]) {
                continue;
            }
            let model = &mut self.models[index];
            model.surface.keep_winding = true;
            let reversed = mesh::reversed_faces(&model.cage);
            if !reversed.is_empty() {
                log::warn!(
                    "{}: turned {} of its {} faces, which were wound against their neighbours or \
                     their normals; --keep-winding leaves them",
                    model.name,
                    reversed.len(),
                    model.cage.faces.len()
                );
                model.cage = Arc::new(mesh::with_faces_turned(&model.cage, &reversed));
            }
        }
    }

    fn needs_consistent_winding(&self, model: &Model) -> bool {
        let (cage, surface) = (&model.cage, &model.surface);
        // A cage with tags was made for OpenSubdiv, where a change of winding is a crease.
        let is_deliberate = surface.keep_winding
            || cage.tags != Default::default()
            || cage.mapping.is_some()
            || surface.terrain_shape.is_some();
        let is_flat = cage.smoothing_groups.iter().max() == Some(&0);
        let makes_normals = cage.normals.is_empty() && !is_flat;
        !is_deliberate
            && (makes_normals
                || self.is_displaced(model)
                || self.subdivision(model) != Subdivision::None)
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
