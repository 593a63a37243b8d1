//! The asset check: is the displaced surface closed, and where are its seams bad?

mod report;

use glam::{DVec3, Vec3};

pub use report::{Findings, ModelReport, VerifyReport};

use crate::mesh::{self, Cage, TriangleMesh};
use crate::render::Renderer;
use crate::scene::{Model, Pose, Scene};
use crate::surface::{DisplacementMap, PatchTable, Seam, measure_seams};
use crate::{Result, conventions};

/// `renderer` was made for `scene`.
pub fn verify(renderer: &mut Renderer, scene: &Scene, pose: &Pose) -> Result<VerifyReport> {
    let meshes = renderer.capture(pose, &scene.settings, false)?;
    let examine = |(index, model): (usize, &Model)| {
        let instances = pose
            .instances
            .iter()
            .zip(&meshes)
            .filter(|(instance, _)| instance.model == index);
        let origin = model.cage.origin;
        let cracks = instances.clone().flat_map(|(instance, mesh)| {
            let to_model = instance.transform.inverse();
            crack_positions(mesh).map(move |it| (to_model.transform_point3(it) - origin).as_vec3())
        });
        Ok(ModelReport {
            triangles: instances.map(|(_, mesh)| mesh.triangles.len()).sum(),
            cracks: Findings::new(origin, cracks),
            seams: renderer.patches(index).map_or(Ok(Vec::new()), seams)?,
            ..cage_report(model)
        })
    };
    let reports = scene.models.iter().enumerate().map(examine);
    let conventions =
        conventions::check(scene, &|material, slot| renderer.texture(material, slot))?;
    Ok(VerifyReport::new(
        reports.collect::<Result<_>>()?,
        conventions,
    ))
}

/// The seams that [`verify`] lists for a model, found with no device.
pub fn model_seams(scene: &Scene, model: &Model) -> Result<Vec<Seam>> {
    if !scene.is_displaced(model) {
        return Ok(Vec::new());
    }
    let maps = scene.displacement_maps(model)?;
    seams((&PatchTable::new(&model.cage, &model.surface, &maps), &maps))
}

fn crack_positions(mesh: &TriangleMesh) -> impl Iterator<Item = DVec3> {
    let middle = |[a, b]: [u32; 2]| mesh.positions[a as usize].midpoint(mesh.positions[b as usize]);
    let cracks = mesh.cracks().into_iter();
    cracks.map(move |edge| mesh.origin + middle(edge).as_dvec3())
}

fn seams((table, maps): (&PatchTable, &[Option<DisplacementMap>])) -> Result<Vec<Seam>> {
    if maps.iter().all(Option::is_none) {
        return Ok(Vec::new());
    }
    let mut samplers = DisplacementMap::samplers(maps);
    measure_seams(table, maps, |material, uv| match &mut samplers[material] {
        Some(sampler) => sampler.bilinear(uv),
        None => Ok(Vec3::ZERO),
    })
}

/// What can be told from the cage alone, once it is welded as it is for drawing.
fn cage_report(model: &Model) -> ModelReport {
    let cage = mesh::without_collapsed_sides(&mesh::weld(&model.cage));
    let topology = cage.topology();
    let edges = |wanted: &dyn Fn(usize) -> bool| -> Findings {
        let ends = (0..topology.edge_count())
            .filter(|&edge| wanted(edge))
            .map(|edge| topology.ends(topology.first_side(edge)));
        let middles = ends.map(|[a, b]| cage.positions[a].midpoint(cage.positions[b]));
        Findings::new(cage.origin, middles)
    };
    // The ends of a non-manifold edge would only say the same again.
    let is_pinched = |&vertex: &usize| {
        topology.is_non_manifold_vertex(vertex)
            && !topology
                .edges_at(vertex)
                .any(|(edge, _)| topology.is_non_manifold_edge(edge))
    };
    let pinched = (0..cage.positions.len()).filter(is_pinched);
    ModelReport {
        name: model.name.clone(),
        boundary_edges: edges(&|edge| topology.is_open(edge)),
        non_manifold_edges: edges(&|edge| topology.is_non_manifold_edge(edge)),
        non_manifold_vertices: Findings::new(cage.origin, pinched.map(|it| cage.positions[it])),
        faces_without_uvs: faces_without_uvs(&model.cage),
        ..ModelReport::default()
    }
}

fn faces_without_uvs(cage: &Cage) -> Findings {
    let listed = cage.faces.mask(&cage.faces_without_uvs);
    let faces = (0..cage.faces.len()).filter(|&face| listed[face] || cage.uvs.is_empty());
    Findings::new(cage.origin, faces.map(|face| cage.face_centre(face)))
}
