//! Everything on the device that a scene's surfaces are drawn with, in any pass.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::assets::Assets;
use super::bounds::Aabb;
use super::environment::Environment;
use super::materials::Materials;
use super::part::Part;
use super::patches::posed::PosedSurface;
use super::patches::rig::RigLayouts;
use super::patches::{PatchModel, buffers};
use super::plain::PlainMesh;
use super::textures::Textures;
use crate::Result;
use crate::gpu::{Device, SetLayout, Uploader};
use crate::scene::{Instance, Pose, Scene};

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

    /// A box round every part of an instance, displacement included, if the model deforms.
    pub fn posed_bounds(&self, instance: usize) -> Option<Aabb> {
        let model = self.patches()?;
        Some((model.posed(instance)?.bounds).grown(model.max_offset.in_model))
    }

    pub fn posed_surface_mut(&mut self, index: usize) -> &mut PosedSurface {
        match &mut self.geometry {
            Geometry::Patches(PatchModel { rig: Some(rig), .. }) => &mut rig.surfaces[index],
            _ => panic!("{} does not deform", self.name),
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
    pub materials: Materials,
    pub textures: Textures,
    pub environment: Environment,
    /// The layout of every patch model's descriptor set.
    pub patch_layout: SetLayout,
    pub rig_layouts: RigLayouts,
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
            models,
            materials,
            textures,
            environment,
            patch_layout,
            rig_layouts,
        })
    }

    /// Takes in changes to materials, other than to their maps, displacement and direction map.
    pub fn update_materials(&mut self, scene: &Scene) -> Result<()> {
        let mut uploader = Uploader::new(&self.device)?;
        let materials = Materials::new(&mut uploader, scene, &self.textures.catalog)?;
        uploader.finish()?;
        self.materials = materials;
        self.environment
            .probes
            .iter_mut()
            .for_each(|it| it.update_materials(scene));
        Ok(())
    }

    /// Evaluates the animation of every deforming instance, which the deform pass then applies.
    pub fn assign_poses(&mut self, pose: &Pose) -> Result<()> {
        for (index, model) in self.models.iter_mut().enumerate() {
            if let Geometry::Patches(PatchModel {
                rig: Some(rig),
                buffers,
                ..
            }) = &mut model.geometry
            {
                let own = pose
                    .deformations
                    .iter()
                    .filter(|it| pose.instances[it.instance].model == index);
                rig.assign(&self.device, buffers, own)?;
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
