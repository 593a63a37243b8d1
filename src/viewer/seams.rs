//! The worst seams of a scene, and where to look at one from.

use glam::{DVec3, Vec3};

use crate::scene::{Pose, Scene, stretch};
use crate::surface::Seam;
use crate::{Result, verify};

const MOST_LISTED: usize = 50;

/// How far from a seam the camera stops, as a share of its model's diagonal.
const VIEWING_DISTANCE: f64 = 0.3;

pub struct ModelSeam {
    pub model: usize,
    pub seam: Seam,
    /// The cage's face that is nearest to its worst point.
    face: usize,
}

/// Worst first.
pub fn worst(scene: &Scene) -> Result<Vec<ModelSeam>> {
    let mut seams = Vec::new();
    for (index, model) in scene.models.iter().enumerate() {
        seams.extend(
            verify::model_seams(scene, model)?
                .into_iter()
                .map(|it| (index, it)),
        );
    }
    seams.sort_by(|a, b| b.1.worst.total_cmp(&a.1.worst));
    let locate = |(model, seam): (usize, Seam)| {
        let cage = &scene.models[model].cage;
        let point = (seam.precise_position - cage.origin).as_vec3();
        let distances = (0..cage.faces.len()).map(|it| (it, cage.face_centre(it).distance(point)));
        let face = distances.min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        Some(ModelSeam { model, seam, face })
    };
    Ok(Vec::from_iter(
        seams.into_iter().take(MOST_LISTED).filter_map(locate),
    ))
}

impl ModelSeam {
    /// Its worst point on the model's first instance, and the way from there to an eye above it.
    pub fn viewpoint(&self, scene: &Scene, pose: &Pose) -> Option<(DVec3, DVec3)> {
        let model = &scene.models[self.model];
        let instance = pose
            .instances
            .iter()
            .position(|it| it.model == self.model)?;
        let deformation = pose.deformations.iter().find(|it| it.instance == instance);
        let posed = deformation.and_then(|it| it.points(model).ok());
        let positions = posed.as_ref().unwrap_or(&model.cage.positions);
        let vertices = model.cage.faces.vertices(self.face).iter();
        let corners = Vec::from_iter(vertices.map(|&it| positions[it as usize]));
        let centre = corners.iter().sum::<Vec3>() / corners.len() as f32;
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        let normal: Vec3 = sides.map(|(a, b)| (a - centre).cross(b - centre)).sum();

        let transform = pose.instances[instance].transform;
        let moved = (centre - model.cage.face_centre(self.face)).as_dvec3();
        let normal = transform.matrix3.inverse().transpose() * normal.as_dvec3();
        let (low, high) = model.cage.extent();
        let size = f64::from(low.distance(high)) * stretch(transform.matrix3);
        Some((
            transform.transform_point3(self.seam.precise_position + moved),
            normal.normalize_or(DVec3::Z) * size * VIEWING_DISTANCE,
        ))
    }
}
