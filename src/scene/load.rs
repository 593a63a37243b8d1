//! From what the user names to a scene.

use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;
use glam::DAffine3;

use super::options::values::Size;
use super::{Instance, Material, Model, Overrides, Scene, file, import};
use crate::mesh::Cage;
use crate::pages::{Texture, TextureSource};
use crate::surface::{Subdivision, SurfaceOptions};
use crate::{Error, Result, files, limits};

/// Loads a model, a scene file or `demo:NAME`, and applies `overrides` to all of it.
pub fn load(input: &Path, overrides: &Overrides) -> Result<Scene> {
    let mut scene = if file::is_scene_file(input) {
        file::load(input)?
    } else {
        load_model(input)?
    };
    overrides.apply(&mut scene)?;
    scene.check_valence()?;
    scene.open_unbounded_displacement()?;
    scene.report_chosen_schemes();
    Ok(scene)
}

pub(super) fn demo_name(input: &Path) -> Option<&str> {
    input.to_str()?.strip_prefix("demo:")
}

pub(super) fn load_model(input: &Path) -> Result<Scene> {
    match demo_name(input) {
        Some(name) => super::demo::build(name),
        None => import::load(input),
    }
}

impl Scene {
    /// Whether any of the model's materials is displaced.
    pub(crate) fn is_displaced(&self, model: &Model) -> bool {
        let mut materials = model.materials.iter().map(|&index| &self.materials[index]);
        materials.any(|material| material.displacement.is_some())
    }

    /// The model's surface options, with the subdivision decided.
    pub(super) fn settled_surface(&self, model: &Model) -> SurfaceOptions {
        SurfaceOptions {
            subdivision: Some(model.surface.resolve(&model.cage, self.is_displaced(model))),
            ..model.surface
        }
    }

    fn check_valence(&self) -> Result<()> {
        for model in &self.models {
            if let Some(valence) = model.cage.valence_above(limits::VALENCE.most as usize)
                && self.settled_surface(model).subdivision != Some(Subdivision::None)
            {
                let allowed = limits::VALENCE.check(valence);
                allowed.map_err(|cause| Error::file(model.name.as_ref(), cause))?;
            }
        }
        Ok(())
    }

    fn report_chosen_schemes(&self) {
        let open = self.models.iter().filter(|model| {
            model.surface.subdivision.is_none() && model.surface.landform.is_none()
        });
        let chosen: Vec<_> = open
            .map(|model| {
                (
                    model.surface.resolve(&model.cage, self.is_displaced(model)),
                    &model.name,
                )
            })
            .collect();
        for scheme in Subdivision::value_variants() {
            let mut names = chosen
                .iter()
                .filter(|(chosen, _)| chosen == scheme)
                .map(|(_, name)| name);
            let Some(first) = names.next() else { continue };
            let others = match names.count() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            let scheme = scheme.to_possible_value().unwrap_or_default();
            log::info!(
                "{first}{others}: subdivision {}, chosen from the mesh; --subdivision sets it",
                scheme.get_name()
            );
        }
    }

    /// Loads a model (OBJ, glTF, GLB, PLY, STL or `.qtile`), a scene file (TOML) or `demo:NAME`.
    pub fn load(input: impl AsRef<Path>) -> Result<Self> {
        load(input.as_ref(), &Overrides::default())
    }

    /// Sets the size of the scene's pictures, in pixels.
    pub fn set_size(&mut self, width: u32, height: u32) -> Result<()> {
        let Size(size) = format!("{width}x{height}").parse().map_err(Error::input)?;
        self.settings.size = size;
        Ok(())
    }

    /// Signed and float samples can be of any size, and a landform's use little of their range, so
    /// the scene's bounds wait on reading them. Other maps are left to the renderer, which opens them side by side.
    fn open_unbounded_displacement(&mut self) -> Result<()> {
        let has_landform = self
            .models
            .iter()
            .any(|model| model.surface.landform.is_some());
        let mut known: Vec<(TextureSource, Arc<Texture>)> = Vec::new();
        for displacement in self
            .materials
            .iter_mut()
            .flat_map(|it| &mut it.displacement)
        {
            let (role, map) = (displacement.role(), &mut displacement.map);
            let kind = map.path().map(files::extension);
            if !has_landform
                && matches!(
                    kind.as_deref(),
                    Some("png" | "jpg" | "jpeg" | "tga" | "bmp")
                )
            {
                continue;
            }
            let same = known
                .iter()
                .find(|(source, it)| *source == map.source && it.role() == role);
            map.opened = same.map(|(_, texture)| texture.clone());
            if map.opened.is_none() {
                let texture = map.open(role)?;
                known.push((map.source.clone(), texture.clone()));
                map.opened = Some(texture);
            }
        }
        Ok(())
    }

    /// A scene of the one cage in the file at `path`.
    pub(super) fn of_cage(path: &Path, cage: Cage, materials: Vec<Material>) -> Self {
        let name = path.file_name().unwrap_or_default();
        let model = Model {
            name: name.to_string_lossy().into_owned(),
            cage: Arc::new(cage),
            materials: (0..materials.len()).collect(),
            surface: SurfaceOptions::default(),
        };
        Self {
            models: vec![model],
            materials,
            instances: vec![Instance {
                model: 0,
                transform: DAffine3::IDENTITY,
            }],
            ..Self::default()
        }
    }
}
