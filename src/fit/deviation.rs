//! How far a scene's displaced surface is from a sculpt.

use std::fmt::{self, Display, Formatter};

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use serde::Serialize;

use crate::Result;
use crate::mesh::TriangleBvh;
use crate::scene::Scene;
use crate::surface::{DisplacedGrids, PatchTable};

/// Over all instances.
const SURFACE_POINTS: usize = 1 << 20;

/// Longer distances count as this share of the sculpt's diagonal, which bounds the search.
const FARTHEST: f32 = 0.25;

/// Distances and positions are in the world's units and axes.
#[derive(Clone, Debug, Serialize)]
pub struct Deviation {
    /// Of the sculpt's bounding box.
    pub diagonal: f32,
    /// From the displaced surface to the sculpt.
    #[serde(flatten)]
    pub to_sculpt: Distances,
    /// From the sculpt to the displaced surface, which finds what the bake lacks.
    pub from_sculpt: Distances,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Distances {
    /// By area.
    pub mean: f32,
    pub worst: f32,
    /// Where the worst is.
    pub position: DVec3,
}

pub fn search_radius(sculpt: &TriangleBvh) -> f32 {
    sculpt.diagonal() * FARTHEST
}

/// A number that grows with the surface's distance from the sculpt. Square roots keep the steps
/// along seams, which no convention mends, from drowning the rest.
pub fn robust_score(scene: &Scene, sculpt: &TriangleBvh) -> Result<f64> {
    let (points, _) = tessellate(scene, sculpt.origin(), SURFACE_POINTS / 2)?;
    let root = |&point: &Vec3| f64::from(sculpt.distance(point, search_radius(sculpt)).sqrt());
    // Summed in order, so that the choice is the same on any number of cores.
    Ok(points.par_iter().map(root).collect::<Vec<_>>().iter().sum())
}

impl Deviation {
    /// `scene` is still.
    pub fn measure(scene: &Scene, sculpt: &TriangleBvh) -> Result<Self> {
        let (points, triangles) = tessellate(scene, sculpt.origin(), SURFACE_POINTS)?;
        let surface = TriangleBvh::new(sculpt.origin(), points, triangles);
        let radius = search_radius(sculpt);
        Ok(Self {
            diagonal: sculpt.diagonal(),
            to_sculpt: Distances::between(&surface, sculpt, radius),
            from_sculpt: Distances::between(sculpt, &surface, radius),
        })
    }

    /// The direction that has the greater worst distance.
    pub fn worse(&self) -> Distances {
        let both = [self.to_sculpt, self.from_sculpt];
        both[usize::from(both[1].worst > both[0].worst)]
    }
}

impl Distances {
    /// From every vertex of one mesh to another with the same origin.
    fn between(from: &TriangleBvh, mesh: &TriangleBvh, radius: f32) -> Self {
        let measure = |(point, area): (Vec3, f32)| (mesh.distance(point, radius), area, point);
        let vertices = from.vertices_with_areas().into_par_iter();
        let measured: Vec<_> = vertices.map(measure).collect();
        let (mut sum, mut total_area, mut worst) = (0.0, 0.0, (0.0, Vec3::ZERO));
        for (distance, area, point) in measured {
            sum += f64::from(distance) * f64::from(area);
            total_area += f64::from(area);
            if distance > worst.0 {
                worst = (distance, point);
            }
        }
        Self {
            mean: (sum / total_area.max(f64::MIN_POSITIVE)) as f32,
            worst: worst.0,
            position: worst.1.as_dvec3() + mesh.origin(),
        }
    }
}

/// Every instance's displaced surface, less `origin`. Unlike the device's, it needs no camera.
fn tessellate(scene: &Scene, origin: DVec3, budget: usize) -> Result<(Vec<Vec3>, Vec<[u32; 3]>)> {
    let mut scene = scene.clone();
    scene.open_displacement(|_| true)?;
    let instances = &scene.instances;
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for (index, model) in scene.models.iter().enumerate() {
        let maps = scene.displacement_maps(model)?;
        let table = PatchTable::new(&model.cage, &model.surface, &maps);
        for instance in instances.iter().filter(|it| it.model == index) {
            let placement = table.placement(instance.transform, origin);
            let budget = budget / instances.len();
            let grids = DisplacedGrids::new(&table, &maps, placement, budget)?;
            let first = points.len() as u32;
            triangles.extend(grids.triangles(&table).map(|it| it.map(|at| first + at)));
            points.extend(grids.points);
        }
    }
    Ok((points, triangles))
}

/// A distance, with its share of a diagonal.
pub fn describe(distance: f32, diagonal: f32) -> String {
    format!("{distance:.3e} ({:.4}%)", distance / diagonal * 100.0)
}

impl Display for Deviation {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "Distances, with their share of the sculpt's diagonal")?;
        let rows = [
            ("to the sculpt", self.to_sculpt),
            ("from the sculpt", self.from_sculpt),
        ];
        for (label, distances) in rows {
            let [mean, worst] =
                [distances.mean, distances.worst].map(|it| describe(it, self.diagonal));
            let position = distances.position;
            write!(
                out,
                "\n  {label:<17}mean {mean}, worst {worst} at {position:.4}"
            )?;
        }
        Ok(())
    }
}
