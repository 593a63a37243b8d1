//! The tree of FBX nodes, flattened to instances, cameras and lights.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DQuat};
use ufbx::{ElementType, Node};

use super::animation::{self, Playing};
use super::convert::affine;
use super::document::Document;
use super::light;
use super::models::{Models, clamp_maps_that_do_not_tile};
use crate::formats::common::node_tree::NodeTree;
use crate::formats::common::text::quote;
use crate::limits;
use crate::scene::{CameraRig, Instance, Motion, Scene, Step};

pub fn build_scene(document: &Document, take: Option<&str>) -> Result<Scene, String> {
    let playing = Playing::choose(document, take)?;
    let tree = Tree(&playing.tree);
    let (mut scene, mut models) = (Scene::default(), Models::new(document, &playing));
    scene.clips.clone_from(&playing.clips);
    let shown = shown_nodes(document);
    limits::INSTANCES.check(shown.len())?;
    for &node in &shown {
        if matches!(
            node.attrib_type,
            ElementType::NurbsSurface | ElementType::NurbsTrimSurface
        ) {
            let warning = "NURBS surfaces are not drawn; convert them to polygons";
            document.omissions.add(warning);
        }
        let in_mesh = |cause| format!("mesh {}: {cause}; export it again", quote(name(node)));
        if let Some(model) = models.add(&mut scene, node, name(node)).map_err(in_mesh)? {
            let skinned = node
                .mesh
                .as_ref()
                .and_then(|it| Some((it, models.skin_placement(it)?)));
            let (transform, motion) = match skinned {
                Some((mesh, placement)) => {
                    (DAffine3::IDENTITY, skinned_motion(node, mesh, placement)?)
                }
                None => (affine(&node.geometry_to_node), tree.motion(node)?),
            };
            scene.add_instance(Instance { model, transform }, motion);
        }
    }
    clamp_maps_that_do_not_tile(&mut scene);
    add_lights(document, &tree, &shown, &mut scene)?;
    // Hiding a camera hides only its icon.
    for node in &document.scene.nodes {
        if let Some(camera) = &node.camera {
            let rig = camera_rig(
                camera,
                tree.facing(node, DQuat::from_rotation_y(-FRAC_PI_2))?,
            );
            scene.named_cameras.push((name(node).to_owned(), rig));
        }
    }
    Ok(scene)
}

/// A skin's `placement` is that of its mesh's first node. Others lie as far from that as they were saved.
fn skinned_motion(node: &Node, mesh: &ufbx::Mesh, placement: &Motion) -> Result<Motion, String> {
    let first = mesh.element.instances.first();
    let apart = first
        .filter(|it| it.element.typed_id != node.element.typed_id)
        .map(|it| affine(&node.geometry_to_world) * affine(&it.geometry_to_world).inverse());
    let apart = Motion::default().with_step(Step::Fixed(apart.unwrap_or_default()));
    finite(apart.compose(placement), node)
}

fn finite(motion: Motion, node: &Node) -> Result<Motion, String> {
    if !(motion.at(0.0) * affine(&node.geometry_to_node)).is_finite() {
        let name = quote(name(node));
        return Err(format!(
            "the transform of {name} is not finite; export it again"
        ));
    }
    Ok(motion)
}

struct Tree<'a>(&'a NodeTree);

impl Tree<'_> {
    /// From the node's space to the world's.
    fn motion(&self, node: &Node) -> Result<Motion, String> {
        finite(self.0.motion(node.element.typed_id as usize), node)
    }

    /// The motion of a camera or light, with -Z the way that it faces. That is towards its target
    /// if it has one, and otherwise along the axis of its node that `turn` takes -Z to.
    fn facing(&self, node: &Node, turn: DQuat) -> Result<Motion, String> {
        let (motion, element) = (self.motion(node)?, &owner(node).element);
        let target = ufbx::find_prop_element(element, "LookAtProperty", ElementType::Node);
        Ok(match target.and_then(ufbx::as_node) {
            Some(target) => animation::aimed(&motion, &self.motion(target)?),
            None => motion.with_step(Step::Fixed(DAffine3::from_quat(turn))),
        })
    }
}

/// The node of the file's that `node` stands for. `ufbx` adds helpers to carry scale.
fn owner(node: &Node) -> &Node {
    let parent = node.parent.as_deref();
    parent.filter(|_| node.is_scale_helper).unwrap_or(node)
}

fn name(node: &Node) -> &str {
    &owner(node).element.name
}

/// Every node but the hidden ones and the coarser levels of detail, parents first.
fn shown_nodes<'a>(document: &'a Document) -> Vec<&'a Node> {
    let mut shown = Vec::new();
    let mut pending = vec![(&*document.scene.root_node, true)];
    while let Some((node, is_parent_visible)) = pending.pop() {
        let inherits = ufbx::find_prop(&node.element.props, "Visibility Inheritance");
        let inherits = inherits.is_none_or(|it| it.value_int != 0);
        let is_visible = node.visible && (is_parent_visible || !inherits);
        if is_visible {
            shown.push(node);
        } else if node.mesh.is_some() {
            document.omissions.add("hidden meshes are not drawn");
        }
        let drawn = match node.attrib_type {
            ElementType::LodGroup => 1,
            _ => node.children.len(),
        };
        let children = node.children.iter().take(drawn).rev();
        pending.extend(children.map(|child| (&**child, is_visible)));
    }
    shown
}

fn add_lights(
    document: &Document,
    tree: &Tree,
    shown: &[&Node],
    scene: &mut Scene,
) -> Result<(), String> {
    let mut bounds = None;
    let mut lights = Vec::new();
    for node in shown {
        let Some(light) = &node.light else { continue };
        let motion = tree.facing(node, DQuat::from_rotation_x(-FRAC_PI_2))?;
        let bounds = bounds.get_or_insert_with(|| scene.bounds());
        let distance = motion.at(0.0).translation.distance(bounds.center());
        let light = light::read(document, light, distance.max(bounds.diagonal() / 4.0));
        lights.extend(light.map(|light| (light, motion)));
    }
    scene.add_lights_sun_first(lights);
    Ok(())
}

fn camera_rig(camera: &ufbx::Camera, motion: Motion) -> CameraRig {
    let or = |value: f64, fallback| Some(value).filter(|it| it.is_normal()).unwrap_or(fallback);
    match camera.projection_mode {
        ufbx::ProjectionMode::Perspective => {
            CameraRig::perspective(motion, or(camera.field_of_view_deg.y, 40.0).to_radians())
        }
        ufbx::ProjectionMode::Orthographic => {
            CameraRig::orthographic(motion, or(camera.orthographic_size.y, 1.0).abs())
        }
    }
}
