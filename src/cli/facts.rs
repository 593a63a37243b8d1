//! A summary of a scene, as text and as JSON.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use glam::{DVec3, Vec2};
use serde::Serialize;

use crate::choice::Choice;
use crate::mesh;
use crate::remap::Report;
use crate::scene::{AlphaMode, Clip, MapSlot, Material, Model, Scene, UvRange, VariantSet};
use crate::surface::Subdivision;

#[derive(Serialize)]
pub struct Facts {
    models: Vec<ModelFacts>,
    materials: Vec<MaterialFacts>,
    instances: usize,
    lights: usize,
    animated: bool,
    /// With room for displacement and animation.
    bounds: [DVec3; 2],
    variant_sets: Vec<VariantSet>,
    animations: Vec<Clip>,
    cameras: Vec<String>,
}

#[derive(Serialize)]
struct ModelFacts {
    name: String,
    vertices: usize,
    faces: usize,
    triangles: usize,
    quads: usize,
    /// Edges are counted with vertices joined across seams.
    boundary_edges: usize,
    non_manifold_edges: usize,
    creases: usize,
    joints: usize,
    blend_shapes: usize,
    subdivision: Subdivision,
    uv_range: Option<[Vec2; 2]>,
    faces_without_uvs: usize,
    mapping: Option<Report>,
}

#[derive(Serialize)]
struct MaterialFacts {
    name: String,
    alpha_mode: &'static str,
    maps: BTreeMap<&'static str, String>,
}

impl Facts {
    pub fn of(scene: &Scene) -> Self {
        let bounds = scene.bounds();
        let origin = mesh::origin_near(bounds.center(), bounds.diagonal());
        let printable = |point: DVec3| mesh::printable_point(origin, (point - origin).as_vec3());
        Self {
            models: scene
                .models
                .iter()
                .map(|model| ModelFacts::of(model, scene))
                .collect(),
            materials: scene.materials.iter().map(MaterialFacts::of).collect(),
            instances: scene.instances.len(),
            lights: scene.lights.len(),
            animated: scene.is_animated(),
            bounds: [bounds.min, bounds.max].map(printable),
            variant_sets: scene.variant_sets.clone(),
            animations: scene.clips.clone(),
            cameras: scene.named_cameras.iter().map(|it| it.0.clone()).collect(),
        }
    }
}

impl ModelFacts {
    fn of(model: &Model, scene: &Scene) -> Self {
        let cage = &*model.cage;
        let with_corners = |count| cage.faces.iter().filter(|face| face.len() == count).count();
        let topology = mesh::topology_across_seams(cage);
        let edges = || 0..topology.edge_count();
        let uvs = (!cage.uvs.is_empty() && cage.mapping.is_none()).then(|| UvRange::of([cage]));
        Self {
            name: model.name.clone(),
            vertices: cage.positions.len(),
            faces: cage.faces.len(),
            triangles: with_corners(3),
            quads: with_corners(4),
            boundary_edges: edges().filter(|&edge| topology.is_open(edge)).count(),
            non_manifold_edges: edges()
                .filter(|&edge| topology.is_non_manifold_edge(edge))
                .count(),
            creases: cage.tags.creases.len(),
            joints: cage.deformer.as_ref().map_or(0, |it| it.joint_count()),
            blend_shapes: cage.deformer.as_ref().map_or(0, |it| it.shapes.len()),
            subdivision: scene.subdivision(model),
            uv_range: uvs.map(|range| [range.min, range.max]),
            faces_without_uvs: uvs.map_or(cage.faces.len(), |_| cage.faces_without_uvs.len()),
            mapping: Report::of(cage, &scene.resolved_surface(model)),
        }
    }
}

impl MaterialFacts {
    fn of(material: &Material) -> Self {
        Self {
            name: material.name.clone(),
            alpha_mode: match material.alpha_mode {
                AlphaMode::Opaque => "opaque",
                AlphaMode::Mask { .. } => "mask",
                AlphaMode::Blend => "blend",
            },
            maps: (MapSlot::ALL.into_iter())
                .filter_map(|slot| Some((slot.name(), material.map(slot)?.source.name())))
                .collect(),
        }
    }
}

impl Display for Facts {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let [min, max] = self.bounds;
        writeln!(out, "scene")?;
        writeln!(out, "  bounds        {min} to {max}")?;
        writeln!(out, "  instances     {}", self.instances)?;
        writeln!(out, "  lights        {}", self.lights)?;
        writeln!(
            out,
            "  animated      {}",
            if self.animated { "yes" } else { "no" }
        )?;
        if !self.cameras.is_empty() {
            writeln!(out, "  cameras       {}", self.cameras.join(", "))?;
        }
        for clip in &self.animations {
            let mark = if clip.is_playing { ", plays" } else { "" };
            writeln!(
                out,
                "  animation     {} ({:.3} s{mark})",
                clip.name, clip.seconds
            )?;
        }
        for set in &self.variant_sets {
            let selected = set.selected.as_deref().unwrap_or("none");
            let (name, variants) = (&set.name, set.variants.join(", "));
            writeln!(out, "  variant       {name}={selected}, of {variants}")?;
        }
        for model in &self.models {
            write!(out, "{model}")?;
        }
        for material in &self.materials {
            writeln!(out, "material {} ({})", material.name, material.alpha_mode)?;
            for (role, name) in &material.maps {
                writeln!(out, "  {role:<13} {name}")?;
            }
        }
        Ok(())
    }
}

impl Display for ModelFacts {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self {
            faces,
            triangles,
            quads,
            ..
        } = self;
        let larger = faces - triangles - quads;
        writeln!(out, "model {}", self.name)?;
        writeln!(out, "  vertices      {}", self.vertices)?;
        writeln!(
            out,
            "  faces         {faces}: {triangles} triangles, {quads} quads, {larger} larger"
        )?;
        writeln!(
            out,
            "  edges         {} on a boundary, {} non-manifold, {} creased",
            self.boundary_edges, self.non_manifold_edges, self.creases
        )?;
        writeln!(out, "  subdivision   {}", self.subdivision.name())?;
        if self.joints + self.blend_shapes > 0 {
            let (joints, shapes) = (self.joints, self.blend_shapes);
            writeln!(
                out,
                "  rig           {joints} joints, {shapes} blend shapes"
            )?;
        }
        match (self.uv_range, self.faces_without_uvs) {
            (None, _) => writeln!(out, "  UVs           none"),
            (Some([min, max]), 0) => writeln!(out, "  UVs           {min} to {max}"),
            (Some([min, max]), bare) => {
                writeln!(out, "  UVs           {min} to {max}; none on {bare} faces")
            }
        }?;
        self.mapping.iter().try_for_each(|report| report.fmt(out))
    }
}
