//! Walks the prims, and gathers those that are shown.

use std::f64::consts::FRAC_PI_2;
use std::rc::Rc;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::binding::Bindings;
use super::camera::Lens;
use super::deform::{Anchor, SkelBinding};
use super::group::{Group, Object};
use super::light::{self, Dome};
use super::models::Models;
use super::primvar::Primvars;
use super::stage::{Prim, Stage, is_within, lineage};
use super::timeline::Timeline;
use super::xform::{self, Xform};
use super::{instancer, shapes};
use crate::formats::common::isolate;
use crate::formats::common::text::quote;
use crate::limits;
use crate::scene::{Motion, Scene, Step};

/// Types that hold nothing to draw, and neither do their children.
const UNSEEN: [&str; 7] = [
    "Material",
    "Shader",
    "NodeGraph",
    "GeomSubset",
    "SkelAnimation",
    "BlendShape",
    "RenderSettings",
];

pub fn build_scene(stage: &Stage, timeline: Timeline) -> Result<Scene, String> {
    let up_axis = stage
        .metadata("upAxis")
        .and_then(|it| it.into_texts().pop());
    let mut walker = Walker {
        stage,
        timeline,
        is_z_up: up_axis.as_deref() == Some("Z"),
        models: Models::new(timeline),
        skinned: Vec::new(),
        native_prototypes: FxHashMap::default(),
        point_prototypes: FxHashMap::default(),
        visited: 0,
        has_dome: false,
    };
    let top = walker.children(&stage.prim("/"), &Inherited::default(), 0)?;
    let mut world = Motion::default();
    if walker.is_z_up {
        world = world.with_step(Step::Fixed(DAffine3::from_rotation_x(-FRAC_PI_2)));
    }
    let mut scene = walker.models.into_scene();
    isolate::unwatched(|| top.add_to(&mut scene, &world, stage.report()))?;
    Ok(scene)
}

/// What a prim passes down to its descendants.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Inherited {
    bindings: Bindings,
    primvars: Primvars,
    skel: SkelBinding,
    /// Its purpose is `proxy` or `guide`.
    is_stand_in: bool,
    /// It or an ancestor is invisible. An instancer's prototypes do not inherit this.
    is_invisible: bool,
}

impl Inherited {
    fn through(&self, prim: &Prim) -> Self {
        let names = prim.property_names();
        let is_stand_in = |purpose: String| purpose == "proxy" || purpose == "guide";
        Self {
            bindings: self.bindings.through(prim, &names),
            primvars: self.primvars.through(prim, &names),
            skel: self.skel.through(prim, &names),
            is_stand_in: prim.text("purpose").map_or(self.is_stand_in, is_stand_in),
            is_invisible: self.is_invisible,
        }
    }
}

struct Walker<'a> {
    stage: &'a Stage,
    timeline: Timeline,
    is_z_up: bool,
    models: Models,
    /// Models that wait for the walk to come back to an ancestor of their skeleton.
    skinned: Vec<(usize, Anchor)>,
    native_prototypes: FxHashMap<(String, Inherited), Rc<Group>>,
    /// By path; `None` while it is being walked.
    point_prototypes: FxHashMap<String, Option<Rc<Group>>>,
    visited: u64,
    has_dome: bool,
}

impl Walker<'_> {
    /// Adds `prim` and its descendants to `parent`.
    fn add(
        &mut self,
        parent: &mut Group,
        prim: &Prim,
        inherited: &Inherited,
        depth: usize,
    ) -> Result<(), String> {
        self.visited += 1;
        limits::USD_PRIMS.check(self.visited)?;
        limits::USD_DEPTH.check(depth)?;
        let kind = prim.type_name();
        if UNSEEN.contains(&kind.as_str()) || self.stage.report().has_failed() {
            return Ok(());
        }
        let mut inherited = inherited.through(prim);
        inherited.is_invisible = inherited.is_invisible || !is_visible(prim);
        let is_hidden = inherited.is_invisible || inherited.is_stand_in;
        // To hide a camera hides only its outline in an editor.
        let object = (!is_hidden || kind == "Camera").then(|| self.object(prim, &kind, &inherited));
        let mut group = object.flatten().map(Group::of).unwrap_or_default();
        let below = match kind.as_str() {
            "PointInstancer" if is_hidden => Rc::default(),
            "PointInstancer" => self.point_instances(prim, depth)?,
            _ => self.children(prim, &inherited, depth)?,
        };
        group.push(Xform::default(), below)?;
        if group.is_empty() {
            return Ok(());
        }
        parent.push(xform::read(prim, self.timeline)?, Rc::new(group))
    }

    fn children(
        &mut self,
        prim: &Prim,
        inherited: &Inherited,
        depth: usize,
    ) -> Result<Rc<Group>, String> {
        // A collection can single out a part of one instance.
        let prototype = prim.prototype();
        let prototype = prototype.filter(|_| !inherited.bindings.has_collection());
        let key = prototype.map(|prototype| {
            let mut inherited = inherited.clone();
            inherited.skel.make_relative(prim.path());
            (prototype, inherited)
        });
        if let Some(known) = key.as_ref().and_then(|it| self.native_prototypes.get(it)) {
            return Ok(known.clone());
        }
        let (mut group, waiting) = (Group::default(), self.skinned.len());
        for child in prim.children().into_iter().filter(Prim::is_defined) {
            self.add(&mut group, &child, inherited, depth + 1)?;
        }
        let is_here = |it: &mut (_, Anchor)| is_within(&it.1.skeleton, prim.path());
        let skinned = self.skinned.extract_if(waiting.., is_here).collect();
        self.add_skinned(&mut group, prim.path(), skinned)?;
        let group = Rc::new(group);
        if self.skinned.len() == waiting {
            self.native_prototypes.extend(key.zip(Some(group.clone())));
        }
        Ok(group)
    }

    /// Adds models where their skeletons are to `group`, which is in the space of the prim at `path`.
    fn add_skinned(
        &self,
        group: &mut Group,
        path: &str,
        skinned: Vec<(usize, Anchor)>,
    ) -> Result<(), String> {
        for (model, anchor) in skinned {
            let skeleton = self.stage.prim(&anchor.skeleton);
            let mut xform = xform::read_up_to(&skeleton, path, self.timeline)?;
            xform.motion = xform.motion.with_step(Step::Fixed(anchor.cage_to_skeleton));
            group.push(xform, Group::of(Object::Model(model)).into())?;
        }
        Ok(())
    }

    fn point_instances(&mut self, prim: &Prim, depth: usize) -> Result<Rc<Group>, String> {
        let in_prim = |cause| format!("the instancer {}: {cause}", prim.path());
        let targets = prim.property("prototypes").targets();
        let prototypes = targets.iter().map(|it| self.point_prototype(it, depth));
        let prototypes = prototypes.collect::<Result<Vec<_>, _>>()?;
        let is_varying = |name: &String| {
            let interpolation = prim.property(name).metadata("interpolation");
            name.starts_with("primvars:") && interpolation.is_some_and(|it| it != "constant")
        };
        if prim.property_names().iter().any(is_varying) {
            self.stage
                .report()
                .leave_out("primvars of single instances");
        }
        let mut group = Group::default();
        for (index, step) in instancer::placements(prim, self.timeline).map_err(in_prim)? {
            let Some(prototype) = prototypes.get(index) else {
                let cause = "instances of prototypes that it lacks are left out";
                self.stage.report().warn(in_prim(cause.to_owned()));
                continue;
            };
            let (motion, resets) = (Motion::default().with_step(step), false);
            group.push(Xform { motion, resets }, prototype.clone())?;
        }
        Ok(Rc::new(group))
    }

    /// It inherits from its own ancestors, wherever the instancer is, but not their transforms.
    fn point_prototype(&mut self, path: &str, depth: usize) -> Result<Rc<Group>, String> {
        if let Some(known) = self.point_prototypes.get(path) {
            let cycle = || format!("{path} is instanced inside itself; remove it from that cycle");
            return known.clone().ok_or_else(cycle);
        }
        self.point_prototypes.insert(path.to_owned(), None);
        if self.stage.prim(path).sites().is_empty() {
            let warning = format!("instances of {path} are left out: it is not on the stage");
            self.stage.report().warn(warning);
        }
        let ancestors = Vec::from_iter(lineage(path).filter(|&it| it != path));
        let inherited = ancestors
            .iter()
            .fold(Inherited::default(), |inherited, ancestor| {
                inherited.through(&self.stage.prim(ancestor))
            });
        let (mut group, waiting) = (Group::default(), self.skinned.len());
        self.add(&mut group, &self.stage.prim(path), &inherited, depth + 1)?;
        let skinned = self.skinned.split_off(waiting);
        self.add_skinned(&mut group, ancestors.last().unwrap_or(&"/"), skinned)?;
        let group = Rc::new(group);
        (self.point_prototypes).insert(path.to_owned(), Some(group.clone()));
        Ok(group)
    }

    fn object(&mut self, prim: &Prim, kind: &str, inherited: &Inherited) -> Option<Object> {
        let report = self.stage.report();
        if kind == "Mesh" && prim.has_api_schema("MeshLightAPI") {
            report.leave_out("the light of meshes with `MeshLightAPI`");
        }
        match kind {
            "" | "Xform" | "Scope" | "SkelRoot" | "Skeleton" | "PointInstancer" => {}
            "Camera" => return Some(Object::Camera(Lens::read(prim))),
            "DomeLight" | "DomeLight_1" if self.has_dome => {
                report.leave_out("dome lights after the first");
            }
            "DomeLight" | "DomeLight_1" => {
                let dome = Dome::read(prim, kind == "DomeLight_1" && self.is_z_up)?;
                self.has_dome = true;
                return Some(Object::Dome(dome));
            }
            _ if light::KINDS.contains(&kind) => return light::read(prim, kind).map(Object::Light),
            _ if kind == "Mesh" || shapes::KINDS.contains(&kind) => {
                let Inherited {
                    bindings,
                    primvars,
                    skel,
                    ..
                } = inherited;
                let added = self.models.add(prim, kind, bindings, primvars, skel);
                let warn = |cause| report.warn(format!("{} is left out: {cause}", prim.path()));
                match added.map_err(warn).ok()?? {
                    (model, Some(anchor)) => self.skinned.push((model, anchor)),
                    (model, None) => return Some(Object::Model(model)),
                }
            }
            _ => report.leave_out(format!("{} prims", quote(kind))),
        }
        None
    }
}

fn is_visible(prim: &Prim) -> bool {
    if prim.property("visibility").changes() {
        prim.stage.report().leave_out("changes of visibility");
    }
    prim.text("visibility").as_deref() != Some("invisible")
}
