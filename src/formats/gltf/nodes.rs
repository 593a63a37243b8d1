//! The tree of glTF nodes, flattened to instances, lights and cameras.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};
use gltf::json::extensions::scene::khr_lights_punctual::Type;
use gltf::json::validation::Checked;
use gltf::json::{self, Index, Node, Root};
use rustc_hash::FxHashMap;

use super::document::Document;
use super::material::Materials;
use super::{animation, mesh};
use crate::limits;
use crate::scene::{CameraRig, Instance, Light, LightKind, Model, Motion, Scene};
use crate::surface::SurfaceOptions;

pub fn build_scene(document: &Document) -> Result<Scene, String> {
    let root = &document.root;
    let steps = animation::node_steps(document)?;
    let mut builder = Builder {
        document,
        scene: Scene::default(),
        materials: Materials::new(document),
        model_of_mesh: FxHashMap::default(),
        material_indices: FxHashMap::default(),
        lights: Vec::new(),
    };
    let mut seen = vec![false; root.nodes.len()];
    let top = top_nodes(root).into_iter().rev();
    let mut pending: Vec<_> = top.map(|index| (index, Motion::default(), 0)).collect();
    while let Some((index, parent, depth)) = pending.pop() {
        if std::mem::replace(&mut seen[index], true) {
            return Err(format!(
                "node {index} has two parents or is its own ancestor; export the file again"
            ));
        }
        limits::NODE_DEPTH.check(depth)?;
        limits::INSTANCES.check(builder.scene.instances.len() + builder.lights.len())?;
        let (node, motion) = (&root.nodes[index], parent.with_step(steps[index].clone()));
        if !motion.at(0.0).is_finite() {
            return Err(format!(
                "the transform of node {index} is not finite; export the file again"
            ));
        }
        builder.add(node, &motion)?;
        let children = node.children.iter().flatten().rev();
        pending.extend(children.map(|child| (child.value(), motion.clone(), depth + 1)));
    }

    // A sun, if there is one, is the main light.
    builder
        .lights
        .sort_by_key(|(light, _)| matches!(light.kind, LightKind::Point { .. }));
    for (light, motion) in builder.lights {
        builder.scene.add_light(light, motion);
    }
    Ok(builder.scene)
}

/// The nodes of the default scene, or with no scene every node that has no parent.
fn top_nodes(root: &Root) -> Vec<usize> {
    if let Some(scene) = root.scenes.get(root.scene.map_or(0, |scene| scene.value())) {
        return scene.nodes.iter().map(Index::value).collect();
    }
    let mut is_child = vec![false; root.nodes.len()];
    for child in root
        .nodes
        .iter()
        .flat_map(|node| node.children.iter().flatten())
    {
        is_child[child.value()] = true;
    }
    (0..root.nodes.len())
        .filter(|&node| !is_child[node])
        .collect()
}

struct Builder<'a> {
    document: &'a Document<'a>,
    scene: Scene,
    materials: Materials<'a>,
    /// `None` for a mesh with no triangles.
    model_of_mesh: FxHashMap<usize, Option<usize>>,
    material_indices: FxHashMap<Option<Index<json::Material>>, usize>,
    lights: Vec<(Light, Motion)>,
}

impl Builder<'_> {
    fn add(&mut self, node: &Node, motion: &Motion) -> Result<(), String> {
        if node.skin.is_some() {
            self.document
                .warn("skins are not supported; meshes keep their bind pose");
        }
        if let Some(mesh) = node.mesh
            && let Some(model) = self.model(mesh.value())?
        {
            let transform = DAffine3::IDENTITY;
            self.scene
                .add_instance(Instance { model, transform }, motion.clone());
        }
        if let Some(camera) = node.camera {
            self.add_camera(camera.value(), node, motion);
        }
        let light = node
            .extensions
            .as_ref()
            .and_then(|all| all.khr_lights_punctual.as_ref());
        if let Some(index) = light.map(|light| light.light) {
            let light = self.light(index.value());
            let missing =
                || format!("light {index} is damaged or not there; export the file again");
            self.lights
                .push((light.ok_or_else(missing)?, motion.clone()));
        }
        Ok(())
    }

    fn model(&mut self, index: usize) -> Result<Option<usize>, String> {
        if let Some(&known) = self.model_of_mesh.get(&index) {
            return Ok(known);
        }
        let mesh = &self.document.root.meshes[index];
        let (cage, slots) =
            mesh::read(self.document, mesh).map_err(|cause| format!("mesh {index}: {cause}"))?;
        let model = (!cage.faces.is_empty()).then_some(self.scene.models.len());
        if model.is_some() {
            let materials = slots.into_iter().map(|slot| self.material(slot)).collect();
            self.scene.models.push(Model {
                name: mesh.name.clone().unwrap_or_else(|| format!("mesh {index}")),
                cage: Arc::new(cage),
                materials,
                surface: SurfaceOptions::default(),
            });
        }
        self.model_of_mesh.insert(index, model);
        Ok(model)
    }

    fn material(&mut self, index: Option<Index<json::Material>>) -> usize {
        *self.material_indices.entry(index).or_insert_with(|| {
            self.scene.materials.push(self.materials.read(index));
            self.scene.materials.len() - 1
        })
    }

    fn add_camera(&mut self, index: usize, node: &Node, parent: &Motion) {
        let camera = &self.document.root.cameras[index];
        let Some(lens) = &camera.perspective else {
            return self.document.warn("orthographic cameras are left out");
        };
        let name = node.name.as_ref().or(camera.name.as_ref());
        let rig = CameraRig::perspective(parent.clone(), lens.yfov.into());
        self.scene
            .named_cameras
            .push((name.cloned().unwrap_or_else(|| index.to_string()), rig));
    }

    fn light(&self, index: usize) -> Option<Light> {
        let extensions = self.document.root.extensions.as_ref()?;
        let light = extensions.khr_lights_punctual.as_ref()?.lights.get(index)?;
        let point = LightKind::Point {
            position: DVec3::ZERO,
            range: light.range,
            cone: None,
        };
        let kind = match light.type_ {
            Checked::Valid(Type::Directional) => LightKind::Directional {
                direction: Vec3::NEG_Z,
            },
            Checked::Valid(Type::Point) => point,
            Checked::Valid(Type::Spot) => {
                self.document
                    .warn("spot lights shine all round, as point lights");
                point
            }
            Checked::Invalid => return None,
        };
        Some(Light {
            kind,
            intensity: Vec3::from(light.color) * light.intensity,
        })
    }
}
