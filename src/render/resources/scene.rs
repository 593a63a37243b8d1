//! Everything on the device that a scene's surfaces are drawn with, in any pass.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::assets::{Assets, DisplacedSurface};
use super::bounds::Aabb;
use super::environment::Environment;
use super::materials::Materials;
use super::part::Part;
use super::patches::PatchModel;
use super::patches::buffers::{self, PatchBuffers};
use super::patches::posed::PosedSurface;
use super::patches::rig::{GpuRig, RigLayouts};
use super::plain::PlainMesh;
use super::textures::Textures;
use crate::Result;
use crate::gpu::{Device, SetLayout, Uploader};
use crate::scene::{Atmosphere, Displacement, Instance, Pose, Scene};

pub enum Geometry {
    Plain(PlainMesh),
    Patches(PatchModel),
}

/// One model, shared by all its instances.
pub struct GpuModel {
    pub name: String,
    /// The point of the model that its geometry is measured from.
    origin: DVec3,
    pub geometry: Geometry,
}

impl GpuModel {
    pub fn parts(&self) -> &[Part] {
        match &self.geometry {
            Geometry::Plain(mesh) => &mesh.parts,
            Geometry::Patches(model) => &model.parts,
        }
    }

    /// A box round a part of an instance, displacement included, and the point that it is sorted by.
    pub fn extent(&self, instance: usize, part: usize) -> (Aabb, Vec3) {
        let bounds = self.parts()[part].bounds;
        let posed = self.patches().and_then(|model| {
            // A patch also follows its neighbours' vertices, so only the whole box is sure to hold it.
            let (posed, material) = (model.posed(instance)?, model.runs[part].material);
            let bounds = posed.bounds.grown(model.max_offset.in_model);
            Some((bounds, posed.centers[material as usize]))
        });
        posed.unwrap_or((bounds, bounds.center()))
    }

    pub fn posed_surface_mut(&mut self, index: usize) -> &mut PosedSurface {
        &mut self.rig_mut().expect("the model deforms").0.surfaces[index]
    }

    fn rig_mut(&mut self) -> Option<(&mut GpuRig, &PatchBuffers)> {
        match &mut self.geometry {
            Geometry::Plain(_) => None,
            Geometry::Patches(model) => Some((model.rig.as_mut()?, &model.buffers)),
        }
    }

    pub fn patches(&self) -> Option<&PatchModel> {
        match &self.geometry {
            Geometry::Plain(_) => None,
            Geometry::Patches(model) => Some(model),
        }
    }
}

pub struct GpuScene {
    pub device: Arc<Device>,
    pub models: Vec<GpuModel>,
    /// By model.
    pub is_hidden: Vec<bool>,
    pub materials: Materials,
    pub textures: Textures,
    pub environment: Environment,
    pub atmosphere: Option<Atmosphere>,
    /// The user has not replaced the environment that came with a model.
    pub has_model_environment: bool,
    /// The layout of every patch model's descriptor set.
    pub patch_layout: SetLayout,
    pub rig_layouts: RigLayouts,
    /// By material: what the models' records were made for.
    displacements: Vec<Option<Displacement>>,
}

impl GpuScene {
    pub fn new(device: &Arc<Device>, scene: &Scene, assets: Assets) -> Result<Self> {
        let mut uploader = Uploader::new(device)?;
        let environment = Environment::new(&mut uploader, scene)?;
        let textures = Textures::new(device, assets.textures)?;
        let (catalog, patch_layout) = (&textures.catalog, buffers::set_layout(device)?);
        let materials = Materials::new(&mut uploader, scene, catalog)?;
        let rig_layouts = RigLayouts::new(device)?;
        let mut models = Vec::new();
        for (model, surface) in scene.models.iter().zip(assets.surfaces) {
            let geometry = match surface {
                Some(it) => {
                    let model = PatchModel::new(
                        &mut uploader,
                        (&patch_layout, &rig_layouts),
                        catalog,
                        model,
                        it,
                    )?;
                    Geometry::Patches(model)
                }
                None => {
                    let has_udims = model.materials.iter().any(|&it| catalog.has_udims(it));
                    Geometry::Plain(PlainMesh::new(&mut uploader, scene, model, has_udims)?)
                }
            };
            models.push(GpuModel {
                name: model.name.clone(),
                origin: model.cage.origin,
                geometry,
            });
        }
        uploader.finish()?;
        Ok(Self {
            device: device.clone(),
            is_hidden: Vec::from_iter((0..models.len()).map(|it| scene.is_hidden(it))),
            models,
            materials,
            textures,
            environment,
            atmosphere: scene.atmosphere,
            has_model_environment: scene.has_model_environment,
            patch_layout,
            rig_layouts,
            displacements: displacements(scene),
        })
    }

    /// Takes in changes to materials that leave [`Material::has_same_textures`] true. A model whose
    /// displacement has changed keeps its patch trees, and has its errors measured again.
    ///
    /// [`Material::has_same_textures`]: crate::scene::Material::has_same_textures
    pub fn update_materials(&mut self, scene: &Scene) -> Result<()> {
        let (mut uploader, catalog) = (Uploader::new(&self.device)?, &self.textures.catalog);
        let materials = Materials::new(&mut uploader, scene, catalog)?;
        let (displacements, mut remade) = (displacements(scene), Vec::new());
        let has_changed = |&it: &usize| displacements[it] != self.displacements[it];
        for (index, (model, old)) in scene.models.iter().zip(&self.models).enumerate() {
            if let Some(old) = old.patches()
                && model.materials.iter().any(has_changed)
            {
                let (table, stencils) = (old.table.clone(), old.stencils.clone());
                let surface = DisplacedSurface::new(scene, index, table, stencils, catalog)?;
                let layouts = (&self.patch_layout, &self.rig_layouts);
                let new = PatchModel::new(&mut uploader, layouts, catalog, model, surface)?;
                remade.push((index, new));
            }
        }
        uploader.finish()?;
        for (index, model) in remade {
            self.models[index].geometry = Geometry::Patches(model);
        }
        (self.materials, self.displacements) = (materials, displacements);
        self.environment
            .probes
            .iter_mut()
            .for_each(|it| it.update_materials(scene));
        Ok(())
    }

    /// Evaluates the animation of every deforming instance, which the deform pass then applies.
    pub fn assign_poses(&mut self, pose: &Pose) -> Result<()> {
        for (rig, _) in self.models.iter_mut().filter_map(GpuModel::rig_mut) {
            rig.clear_assignments();
        }
        for deformation in &pose.deformations {
            let model = &mut self.models[pose.instances[deformation.instance].model];
            if let Some((rig, rest)) = model.rig_mut() {
                rig.assign(&self.device, rest, deformation)?;
            }
        }
        Ok(())
    }

    /// From the space of an instance's geometry to the world.
    pub fn placement(&self, instance: &Instance) -> DAffine3 {
        instance.transform * DAffine3::from_translation(self.models[instance.model].origin)
    }

    /// How far the eye is from the ground of the nearest terrain or globe.
    pub fn altitude(&self, pose: &Pose) -> Option<f64> {
        let altitude = |instance: &Instance| {
            let model = self.models[instance.model].patches()?;
            model.altitude(&self.placement(instance), pose.camera.eye)
        };
        pose.instances.iter().filter_map(altitude).reduce(f64::min)
    }
}

fn displacements(scene: &Scene) -> Vec<Option<Displacement>> {
    Vec::from_iter(scene.materials.iter().map(|it| it.displacement.clone()))
}
