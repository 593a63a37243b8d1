//! The scene's models and materials. Prims that are composed from the same specs share a cage,
//! whether or not they are marked as instances.

use std::rc::Rc;
use std::sync::Arc;

use glam::Vec2;
use rustc_hash::FxHashMap;

use super::binding::Bindings;
use super::deform::{self, Anchor, Rigs, SkelBinding};
use super::material::Fitter;
use super::mesh::{self, Wanted};
use super::primvar::Primvars;
use super::shapes;
use super::stage::{Prim, Site, Stage};
use super::surface_shader::Shading;
use super::timeline::Timeline;
use crate::mesh::Cage;
use crate::scene::{Material, Model, Scene};
use crate::surface::{Subdivision, SurfaceOptions};

/// All that a cage depends on: the sites of its prim and of each subset, and what is read of it.
/// One that may deform also has its prim's path.
type CageKey = (Vec<Vec<Site>>, Wanted, Option<String>);

pub struct Models {
    scene: Scene,
    rigs: Rigs,
    /// By the material's path.
    shadings: FxHashMap<Option<String>, Rc<Shading>>,
    /// Indices into the scene's materials, by name.
    materials: FxHashMap<String, Vec<usize>>,
    cages: FxHashMap<CageKey, (Arc<Cage>, Option<Anchor>)>,
    /// Indices into the scene's models, by cage and materials.
    models: FxHashMap<(*const Cage, Vec<usize>), usize>,
}

impl Models {
    pub fn new(timeline: Timeline) -> Self {
        Self {
            scene: Scene::default(),
            rigs: Rigs::new(timeline),
            shadings: FxHashMap::default(),
            materials: FxHashMap::default(),
            cages: FxHashMap::default(),
            models: FxHashMap::default(),
        }
    }

    /// The model of a mesh or a shape, unless it has no faces. What it inherits includes its own.
    pub fn add(
        &mut self,
        prim: &Prim,
        kind: &str,
        bindings: &Bindings,
        primvars: &Primvars,
        skel: &SkelBinding,
    ) -> Result<Option<(usize, Option<Anchor>)>, String> {
        let is_mesh = kind == "Mesh";
        let mut subsets = Vec::new();
        let mut parts = vec![(
            self.shading(prim.stage, bindings.material(prim)),
            primvars.clone(),
        )];
        for subset in prim
            .children()
            .into_iter()
            .filter(|it| is_mesh && is_face_subset(it))
        {
            let names = subset.property_names();
            let own = bindings.through(&subset, &names);
            if own.material(&subset) != bindings.material(prim) {
                let shading = self.shading(prim.stage, own.material(&subset));
                parts.push((shading, primvars.through(&subset, &names)));
                subsets.push(subset);
            }
        }
        let mut fitter = Fitter::new(prim, parts.iter().map(|it| &*it.0));
        let fitted = parts
            .iter()
            .map(|(shading, primvars)| fitter.fit(shading, primvars));
        let (materials, tints): (Vec<_>, _) = fitted.unzip();
        // Maps that flags add later need coordinates too.
        if fitter.uvs.is_empty() {
            fitter.uv_set(None);
        }
        let uvs = fitter.uvs;

        let sites = [prim].into_iter().chain(&subsets).map(Prim::sites);
        let path = deform::may_deform(prim, skel).then(|| prim.path().to_owned());
        let key = (sites.collect(), Wanted { uvs, tints }, path);
        let (mut cage, anchor) = match self.cages.get(&key) {
            Some(known) => known.clone(),
            None => {
                let mut cage = match is_mesh {
                    true => mesh::read(prim, &subsets, &key.1)?,
                    false => shapes::read(prim, kind)?,
                };
                let anchor = self.rigs.deform(&mut cage, prim, skel)?;
                (Arc::new(cage), anchor)
            }
        };
        if !self.cages.contains_key(&key) && materials.iter().all(|it| it.displacement.is_none()) {
            mesh::report_curved_faces(prim, &cage);
        }
        if cage.uvs.is_empty() && materials.iter().any(has_constant_displacement) {
            Arc::make_mut(&mut cage).uvs = vec![Vec2::ZERO; cage.faces.corner_vertices().len()];
        }
        self.cages.insert(key, (cage.clone(), anchor.clone()));
        let subdivision = if is_mesh {
            mesh::subdivision(prim)
        } else {
            Subdivision::None
        };
        let has_faces = !cage.faces.is_empty();
        Ok(has_faces.then(|| (self.model(prim, cage, materials, subdivision), anchor)))
    }

    pub fn into_scene(self) -> Scene {
        self.scene
    }

    fn model(
        &mut self,
        prim: &Prim,
        cage: Arc<Cage>,
        materials: Vec<Material>,
        subdivision: Subdivision,
    ) -> usize {
        let materials = Vec::from_iter(materials.into_iter().map(|it| self.material(it)));
        let key = (Arc::as_ptr(&cage), materials.clone());
        *self.models.entry(key).or_insert_with(|| {
            self.scene.models.push(Model {
                name: prim.path().to_owned(),
                cage,
                materials,
                surface: SurfaceOptions {
                    subdivision: Some(subdivision),
                    ..SurfaceOptions::default()
                },
            });
            self.scene.models.len() - 1
        })
    }

    fn material(&mut self, material: Material) -> usize {
        /// So many colours of one name are searched for an equal, to keep the work linear.
        const SEARCHED: usize = 64;
        let all = &mut self.scene.materials;
        let namesakes = self.materials.entry(material.name.clone()).or_default();
        let mut recent = namesakes.iter().copied().rev().take(SEARCHED);
        recent.find(|&it| all[it] == material).unwrap_or_else(|| {
            namesakes.push(all.len());
            all.push(material);
            all.len() - 1
        })
    }

    fn shading(&mut self, stage: &Stage, path: Option<&str>) -> Rc<Shading> {
        let read = || {
            let clay = Material::default();
            Rc::new(match path.map(|path| stage.prim(path)) {
                Some(it) if it.type_name() == "Material" => Shading::read(&it, clay.base_color),
                missing => {
                    if let Some(path) = missing.as_ref().map(Prim::path) {
                        let warning =
                            format!("{path} is bound, but is not a material on the stage");
                        stage.report().warn(warning);
                    }
                    Shading::of_display_color(&clay.name, clay.base_color)
                }
            })
        };
        let entry = self.shadings.entry(path.map(str::to_owned));
        entry.or_insert_with(read).clone()
    }
}

fn is_face_subset(prim: &Prim) -> bool {
    prim.type_name() == "GeomSubset" && prim.text("elementType").is_none_or(|it| it == "face")
}

fn has_constant_displacement(material: &Material) -> bool {
    let source = material.displacement.as_ref().map(|it| &it.map.source);
    matches!(source, Some(crate::pages::TextureSource::Generated { .. }))
}
