//! A posed mesh by the formulas of the glTF specification, read through the `gltf` crate alone.

use std::fs;
use std::path::Path;

use glam::{DVec3, Mat4, Quat, Vec3};
use gltf::animation::util::ReadOutputs;

/// The world's points of the file's one primitive, under an animation whose keys are linear.
pub fn points(path: &Path, animation: usize, time: f32) -> Vec<DVec3> {
    let file = gltf::Gltf::from_slice(&fs::read(path).unwrap()).unwrap();
    let bytes = match file.buffers().next().unwrap().source() {
        gltf::buffer::Source::Bin => file.blob.clone().unwrap(),
        gltf::buffer::Source::Uri(name) => fs::read(path.with_file_name(name)).unwrap(),
    };
    let data = |_: gltf::Buffer| Some(&bytes[..]);

    let mut locals = Vec::from_iter(file.nodes().map(|it| it.transform().decomposed()));
    let mut weights = Vec::new();
    for channel in file.animations().nth(animation).unwrap().channels() {
        let reader = channel.reader(data);
        let times = Vec::from_iter(reader.read_inputs().unwrap());
        let key = times.iter().rposition(|&it| it <= time).unwrap_or(0);
        let key = key.min(times.len() - 2);
        let share = ((time - times[key]) / (times[key + 1] - times[key])).clamp(0.0, 1.0);
        let mix = |all: Vec<[f32; 3]>| Vec3::from(all[key]).lerp(all[key + 1].into(), share).into();
        let local = &mut locals[channel.target().node().index()];
        match reader.read_outputs().unwrap() {
            ReadOutputs::Translations(all) => local.0 = mix(all.collect()),
            ReadOutputs::Scales(all) => local.2 = mix(all.collect()),
            ReadOutputs::Rotations(all) => {
                let all = Vec::from_iter(all.into_f32().map(Quat::from_array));
                local.1 = all[key].slerp(all[key + 1], share).into();
            }
            ReadOutputs::MorphTargetWeights(all) => {
                let all = Vec::from_iter(all.into_f32());
                let rows = Vec::from_iter(all.chunks(all.len() / times.len()));
                let pairs = rows[key].iter().zip(rows[key + 1]);
                weights = pairs.map(|(a, b)| a + (b - a) * share).collect();
            }
        }
    }
    let parent = |&child: &usize| {
        file.nodes()
            .position(|it| it.children().any(|it| it.index() == child))
    };
    let to_world = |node: gltf::Node| {
        let lineage = std::iter::successors(Some(node.index()), parent);
        lineage.fold(Mat4::IDENTITY, |inner, node| {
            let (shift, turn, scale) = locals[node];
            Mat4::from_scale_rotation_translation(
                scale.into(),
                Quat::from_array(turn),
                shift.into(),
            ) * inner
        })
    };

    let node = file.nodes().find(|it| it.mesh().is_some()).unwrap();
    let primitive = node.mesh().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(data);
    let mut points = Vec::from_iter(reader.read_positions().unwrap().map(Vec3::from));
    for ((offsets, ..), weight) in reader.read_morph_targets().zip(weights) {
        for (point, offset) in points.iter_mut().zip(offsets.unwrap()) {
            *point += Vec3::from(offset) * weight;
        }
    }
    let mut matrices = vec![to_world(node.clone()); points.len()];
    if let Some(skin) = node.skin() {
        let inverse_binds = skin.reader(data).read_inverse_bind_matrices().unwrap();
        let joints = skin.joints().zip(inverse_binds);
        let joints =
            Vec::from_iter(joints.map(|(it, bind)| to_world(it) * Mat4::from_cols_array_2d(&bind)));
        matrices.fill(Mat4::ZERO);
        for (indices, weights) in
            (0..).map_while(|set| reader.read_joints(set).zip(reader.read_weights(set)))
        {
            let fours = indices.into_u16().zip(weights.into_f32());
            for (matrix, (indices, weights)) in matrices.iter_mut().zip(fours) {
                for (joint, weight) in indices.into_iter().zip(weights) {
                    *matrix += joints[usize::from(joint)] * weight;
                }
            }
        }
    }
    // Some samples' weights do not sum to 1 as they should. Dividing by W mends that.
    let moved = matrices.iter().zip(points);
    Vec::from_iter(moved.map(|(matrix, point)| matrix.project_point3(point).as_dvec3()))
}
