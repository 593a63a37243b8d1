//! The tree of glTF nodes, flattened to instances, lights and cameras.

use std::sync::Arc;

use glam::{DVec3, Vec3};
use gltf::json::extensions::scene::khr_lights_punctual::{Spot, Type};
use gltf::json::validation::Checked;
use gltf::json::{self, Index, Root};
use rustc_hash::FxHashMap;

use super::animation::Playing;
use super::deform::Weights;
use super::document::Document;
use super::hierarchy::Hierarchy;
use super::models::{ModelKey, Models};
use super::{instancing, skin};
use crate::formats::common::skeleton::Skeleton;
use crate::limits;
use crate::scene::{CameraRig, Cone, Instance, Light, LightKind, Motion, Scene};

pub fn build_scene(document: &Document, animation: Option<&str>) -> Result<Scene, String> {
    let playing = &Playing::choose(document, animation)?;
    let hierarchy = &Hierarchy::new(&document.root, playing)?;
    let mut builder = Builder {
        document,
        playing,
        hierarchy,
        scene: Scene::default(),
        models: Models::new(document, playing),
        skeletons: FxHashMap::default(),
        lights: Vec::new(),
    };
    for &index in &hierarchy.shown {
        builder
            .add(index)
            .map_err(|cause| format!("node {index}: {cause}"))?;
    }
    builder.scene.add_lights_sun_first(builder.lights);
    builder.scene.clips.clone_from(&playing.clips);
    Ok(builder.scene)
}

struct Builder<'a> {
    document: &'a Document<'a>,
    playing: &'a Playing<'a>,
    hierarchy: &'a Hierarchy,
    scene: Scene,
    models: Models<'a>,
    skeletons: FxHashMap<Index<json::Skin>, Arc<Skeleton>>,
    lights: Vec<(Light, Motion)>,
}

impl Builder<'_> {
    fn add(&mut self, index: usize) -> Result<(), String> {
        let root = &self.document.root;
        let (node, motion) = (&root.nodes[index], self.hierarchy.motion(index)?);
        if let Some(mesh) = node.mesh {
            self.add_instances(index, mesh, &motion)?;
        }
        if let Some(index) = node.camera {
            let camera = &root.cameras[index.value()];
            let name = node.name.as_ref().or(camera.name.as_ref());
            let name = name.cloned().unwrap_or_else(|| index.to_string());
            let rig = camera_rig(camera, motion.clone());
            self.scene.named_cameras.extend(rig.map(|rig| (name, rig)));
        }
        let extensions = node.extensions.as_ref();
        if let Some(index) =
            extensions.and_then(|all| Some(all.khr_lights_punctual.as_ref()?.light))
        {
            let missing =
                || format!("light {index} is damaged or not there; export the file again");
            self.lights
                .push((light(root, index.value()).ok_or_else(missing)?, motion));
        }
        limits::INSTANCES.check(self.scene.instances.len() + self.lights.len())
    }

    fn add_instances(
        &mut self,
        index: usize,
        mesh: Index<json::Mesh>,
        motion: &Motion,
    ) -> Result<(), String> {
        let document = self.document;
        let (root, tree) = (&document.root, &self.hierarchy.tree);
        let node = &root.nodes[index];
        if let Some(index) = node.skin.filter(|it| !self.skeletons.contains_key(it)) {
            let skeleton = skin::skeleton(document, tree, &root.skins[index.value()])?;
            self.skeletons.insert(index, Arc::new(skeleton));
        }
        let skin = node.skin.map(|index| (index, &self.skeletons[&index]));
        let copies = instancing::copies(document, node, self.scene.instances.len())?;
        let (motion, innermost) = match (skin, copies.first()) {
            (_, None) => return Ok(()),
            (Some((_, skeleton)), _) => (&skeleton.placement, skeleton.placement.at(0.0)),
            (None, Some(&copy)) => (motion, document.transforms[index].at_rest() * copy),
        };
        let (skin, skeleton) = skin.filter(|it| !it.1.stays_in_bind_pose()).unzip();
        let key = ModelKey {
            mesh,
            skin,
            weights: Weights::of(self.playing, index, node, &root.meshes[mesh.value()]),
        };
        if let Some((model, to_mesh)) =
            self.models.add(&mut self.scene, key, skeleton, innermost)?
        {
            for copy in copies {
                let transform = copy * to_mesh;
                self.scene
                    .add_instance(Instance { model, transform }, motion.clone());
            }
        }
        Ok(())
    }
}

fn camera_rig(camera: &json::Camera, parent: Motion) -> Option<CameraRig> {
    if let Some(lens) = &camera.perspective {
        return Some(CameraRig::perspective(parent, lens.yfov.into()));
    }
    // glTF's cameras ignore their nodes' scale.
    let scale = parent.at(0.0).matrix3.z_axis.length();
    let height = 2.0 * f64::from(camera.orthographic.as_ref()?.ymag.abs()) / scale;
    height
        .is_normal()
        .then(|| CameraRig::orthographic(parent, height))
}

fn light(root: &Root, index: usize) -> Option<Light> {
    let light = root
        .extensions
        .as_ref()?
        .khr_lights_punctual
        .as_ref()?
        .lights
        .get(index)?;
    let point = |cone| LightKind::Point {
        position: DVec3::ZERO,
        range: light.range,
        cone,
    };
    let kind = match light.type_ {
        Checked::Valid(Type::Directional) => LightKind::Directional {
            direction: Vec3::NEG_Z,
        },
        Checked::Valid(Type::Point) => point(None),
        Checked::Valid(Type::Spot) => point(Some(cone(light.spot.as_ref()?))),
        Checked::Invalid => return None,
    };
    Some(Light {
        kind,
        intensity: Vec3::from(light.color) * light.intensity,
    })
}

fn cone(spot: &Spot) -> Cone {
    let outer = spot
        .outer_cone_angle
        .clamp(0.0, std::f32::consts::FRAC_PI_2);
    Cone {
        axis: Vec3::NEG_Z,
        inner: spot.inner_cone_angle.clamp(0.0, outer),
        outer,
    }
}
