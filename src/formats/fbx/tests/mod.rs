mod blender;
mod corpus;
mod features;

use glam::DVec3;

use crate::scene::Scene;

/// Each instance's points in the world, after `time` seconds.
fn points_at(scene: &Scene, time: f64) -> Vec<DVec3> {
    let mut points = Vec::new();
    for instance in scene.pose(time, 1.0).instances {
        let cage = &scene.models[instance.model].cage;
        let local = cage.positions.iter().map(|it| cage.origin + it.as_dvec3());
        points.extend(local.map(|it| instance.transform.transform_point3(it)));
    }
    points
}
