//! Bakes with seeded conventions. The device displaces them, so `fit` has no hand in the answer.

use std::fs;
use std::path::Path;

use glam::{Vec2, Vec3};

use crate::support::Folder;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    Eight,
    Sixteen,
    Float,
}

pub struct Bake {
    /// The cage and the map.
    pub input: String,
    pub conventions: String,
}

impl Bake {
    /// Writes `cage.obj` and a map that moves it by about 1% of its diagonal.
    pub fn new(folder: &Folder, cage: &Path, depth: Depth, is_udim: bool, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = fs::read_to_string(cage).unwrap();
        let text = if is_udim { on_four_tiles(&text) } else { text };
        folder.write("cage.obj", &text);

        let space = ["scalar", "tangent", "object"][seed as usize % 3];
        let (mid, gain) = match depth {
            Depth::Float => (random.choice([0.0, 0.5]).unwrap(), 0.02 + random.f32()),
            _ => (0.45 + 0.1 * random.f32(), 0.25 + 0.15 * random.f32()),
        };
        let extension = if depth == Depth::Float { "exr" } else { "png" };
        let names: &[&str] = match is_udim {
            true => &["1001", "1002", "1011", "1012"],
            false => &["single"],
        };
        for name in names {
            let channels = [(); 3].map(|()| waves(&mut random));
            let value = |uv: Vec2| {
                let wave =
                    |channel: usize| channels[if space == "scalar" { 0 } else { channel }](uv);
                mid + gain * Vec3::from([0, 1, 2].map(wave))
            };
            write_map(
                &folder.path(&format!("map.{name}.{extension}")),
                depth,
                value,
            );
        }

        let scale = diagonal(&obj_points(&text)) * (0.005 + 0.01 * random.f32()) / gain;
        let mut conventions = format!(
            "--displacement-space {space} --displacement-scale {scale} --displacement-mid {mid}"
        );
        let rules = ["linear", "smooth", "corners-plus1", "smooth-all"];
        conventions += &match random.u8(0..5) {
            0 => " --subdivision none".to_owned(),
            _ => format!(" --uv-smoothing {}", random.choice(rules).unwrap()),
        };
        if space != "scalar" {
            let mut axes = ["x", "y", "z"];
            random.shuffle(&mut axes);
            let axes = axes.map(|axis| format!("{}{axis}", if random.bool() { "-" } else { "" }));
            conventions += &format!(" --displacement-axes {}", axes.join(","));
        }
        if random.bool() {
            conventions += " --flip-v";
        }
        let tile = if is_udim { "<UDIM>" } else { names[0] };
        let input = format!("cage.obj --displacement map.{tile}.{extension}");
        Self { input, conventions }
    }
}

/// A smooth function within −1..1.
fn waves(random: &mut fastrand::Rng) -> impl Fn(Vec2) -> f32 + use<> {
    let waves = [5.0, 9.0, 17.0, 30.0].map(|frequency| {
        let direction = Vec2::from_angle(random.f32() * 7.0);
        (direction * frequency, random.f32() * 7.0)
    });
    move |uv| {
        waves
            .iter()
            .map(|it| (it.0.dot(uv) + it.1).sin())
            .sum::<f32>()
            / 4.0
    }
}

fn write_map(path: &Path, depth: Depth, value: impl Fn(Vec2) -> Vec3 + Sync) {
    const SIDE: u32 = 128;
    let texel = |x: u32, y: u32| value(Vec2::new(x as f32, y as f32) / SIDE as f32);
    let image = image::Rgb32FImage::from_fn(SIDE, SIDE, |x, y| texel(x, y).to_array().into());
    let image = image::DynamicImage::from(image);
    match depth {
        Depth::Eight => image.into_rgb8().save(path).unwrap(),
        Depth::Sixteen => image.into_rgb16().save(path).unwrap(),
        Depth::Float => {
            let pixel = |x: usize, y: usize| <(f32, f32, f32)>::from(texel(x as u32, y as u32));
            exr::prelude::write_rgb_file(path, SIDE as usize, SIDE as usize, pixel).unwrap();
        }
    }
}

fn numbers<'a>(obj: &'a str, keyword: &'a str) -> impl Iterator<Item = Vec<f32>> + 'a {
    let lines = obj
        .lines()
        .filter_map(move |line| line.strip_prefix(keyword));
    lines.map(|rest| {
        rest.split_whitespace()
            .map(|it| it.parse().unwrap())
            .collect()
    })
}

pub fn obj_points(obj: &str) -> Vec<Vec3> {
    numbers(obj, "v ").map(|it| Vec3::from_slice(&it)).collect()
}

pub fn diagonal(points: &[Vec3]) -> f32 {
    let extreme = |pick| points.iter().copied().reduce(pick).unwrap();
    extreme(Vec3::min as fn(Vec3, Vec3) -> Vec3).distance(extreme(Vec3::max))
}

/// Deals the UV islands out over the tiles 1012, 1001, 1002 and 1011.
fn on_four_tiles(obj: &str) -> String {
    let uvs = Vec::from_iter(numbers(obj, "vt ").map(|it| Vec2::from_slice(&it)));
    let index = |corner: &str| corner.split('/').nth(1).unwrap().parse::<usize>().unwrap() - 1;
    let faces = obj.lines().filter_map(|line| line.strip_prefix("f "));
    let faces = Vec::from_iter(faces.map(|it| Vec::from_iter(it.split_whitespace().map(index))));
    let mut islands = Vec::from_iter(0..uvs.len());
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for face in &faces {
            let least = face.iter().map(|&uv| islands[uv]).min().unwrap();
            for &uv in face {
                has_changed |= std::mem::replace(&mut islands[uv], least) != least;
            }
        }
    }
    let moved = uvs.iter().zip(islands).map(|(uv, island)| {
        let tile = Vec2::from([[1.0, 1.0], [0.0, 0.0], [1.0, 0.0], [0.0, 1.0]][island % 4]);
        let Vec2 { x, y } = uv * 0.8 + 0.1 + tile;
        format!("vt {x} {y}\n")
    });
    let others = obj.lines().filter(|line| !line.starts_with("vt "));
    moved
        .chain(others.map(|line| format!("{line}\n")))
        .collect()
}
