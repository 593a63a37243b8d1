//! Shapes, maps and scenes to remap.

use std::f32::consts::{PI, TAU};
use std::fmt::Write;
use std::path::PathBuf;

use glam::Vec3;

use crate::support::Folder;

/// Writes `in.toml`, a scene of one model with one material.
pub fn write_scene(folder: &Folder, model: impl Into<PathBuf>, surface: &str, material: &str) {
    let model = model.into();
    let model = format!(
        "[[model]]\nfile = '{}'\nmaterial = 'own'\n{surface}",
        model.display()
    );
    folder.write(
        "in.toml",
        format!("version = 1\n{model}\n[materials.own]\n{material}\n"),
    );
}

/// Writes `shape.obj`, a grid of quads closed round u, with maps that are smooth on it, and
/// `painted.obj`, the same with vertex colours. Each vertex is `place` of its angles round u and v.
fn write_grid(folder: &Folder, [columns, rows]: [u32; 2], place: impl Fn(f32, f32) -> Vec3) {
    let (mut obj, mut painted) = (String::new(), String::new());
    for node in 0..(columns + 1) * (rows + 1) {
        let (u, v) = (
            (node % (columns + 1)) as f32 / columns as f32,
            (node / (columns + 1)) as f32 / rows as f32,
        );
        // Rounded, so that the grid's edges meet exactly.
        let Vec3 { x, y, z } = (place(u.fract() * TAU, v * TAU) * 4096.0).round() / 4096.0;
        writeln!(obj, "v {x} {y} {z}\nvt {u} {v}").unwrap();
        let [red, green, blue] = [x, y, z].map(|along| along * 0.3 + 0.5);
        writeln!(painted, "v {x} {y} {z} {red} {green} {blue}").unwrap();
    }
    for face in 0..columns * rows {
        let first = face + face / columns + 1;
        let [a, b, c, d] = [first, first + 1, first + columns + 2, first + columns + 1];
        writeln!(obj, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}").unwrap();
        writeln!(painted, "f {a} {b} {c} {d}").unwrap();
    }
    folder.write("shape.obj", obj);
    folder.write("painted.obj", painted);
    let write = |name: &str, value: &dyn Fn(Vec3) -> Vec3| {
        folder.write_png(name, [256; 2], |x, y| {
            let point = place(
                (x as f32 + 0.5) / 256.0 * TAU,
                (255.5 - y as f32) / 256.0 * TAU,
            );
            (value(point) * 255.0).round().as_u8vec3().into()
        });
    };
    write("ramp.png", &|point| point * 0.3 + 0.5);
    write("waves.png", &|point| {
        (point * 7.0).map(f32::sin) * 0.3 + 0.5
    });
    write("bumps.png", &|point| {
        ((point * 5.0).map(f32::sin) * 0.2 + 0.5).with_z(0.95)
    });
}

pub fn write_ring(folder: &Folder) {
    write_grid(folder, [24, 12], |u, v| {
        let radius = 0.7 + 0.3 * v.cos();
        Vec3::new(radius * u.cos(), radius * u.sin(), 0.3 * v.sin())
    });
}

pub fn write_egg(folder: &Folder) {
    write_grid(folder, [24, 12], |u, v| {
        let (radius, height) = (v / 2.0 - PI).sin_cos();
        Vec3::new(0.8 * radius * u.sin(), height, 0.8 * radius * u.cos())
    });
}
