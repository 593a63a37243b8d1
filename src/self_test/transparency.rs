//! Blended sheets that cut through each other, or coincide, look as a ray tracer says.

use glam::{Vec2, Vec3, Vec4};

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, SQUARE, Stage, add_quad, scene_of, unlit};
use crate::Result;
use crate::mesh::Cage;
use crate::scene::{AlphaMode, Material, Transparency};

pub const CHECK: Check = Check {
    name: "transparency",
    measure: "pixels that differ from a ray trace",
    control: "--transparency sorted",
    run,
};

/// The plane z = slope · (x, y) + height.
struct Sheet {
    slope: Vec2,
    height: f32,
    color: Vec4,
}

/// Six planes with two sheets of different colours in each, which only their order tells apart.
fn sheets() -> [Sheet; 12] {
    std::array::from_fn(|index| {
        let plane = (index % 6) as f32;
        let hue = Vec3::new(0.0, 2.1, 4.2) + 2.4 * index as f32 + 2.0 * (index / 6) as f32;
        Sheet {
            slope: 0.4 * Vec2::from_angle(2.4 * plane),
            height: 0.05 * plane,
            color: (0.5 + 0.5 * hue.map(f32::sin)).extend(0.3),
        }
    })
}

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    let (sheets, mut cage) = (sheets(), Cage::default());
    for sheet in &sheets {
        let lift = |at: Vec2| at.extend(sheet.slope.dot(at) + sheet.height);
        add_quad(&mut cage, SQUARE.map(|it| lift(2.0 * it)), sheet.color);
    }
    let material = Material {
        base_color: Vec4::ONE,
        alpha_mode: AlphaMode::Blend,
        ..Material::default()
    };
    let mut stage = Stage::new(fixtures.gpu, unlit(scene_of(cage, material), 192))?;
    let case = |(name, msaa)| {
        let mut wrong_pixels = |method| {
            let settings = &mut stage.scene.settings;
            (settings.msaa, settings.transparency) = (msaa, method);
            stage.wrong_pixels(0.005, |rays| trace(&sheets, rays))
        };
        let found = wrong_pixels(Transparency::ABuffer)?;
        let control = wrong_pixels(Transparency::Sorted)?;
        Ok(Case::exact(name, found, control))
    };
    let cases = [("1 sample", 1), ("4 samples", 4)];
    cases.into_iter().map(case).collect()
}

/// A pixel's colour, unless two sheets cross within it.
fn trace(sheets: &[Sheet; 12], rays: [Vec3; 4]) -> Option<Vec3> {
    let [order, others @ ..] = rays.map(|ray| {
        let distance = |index: usize| {
            let Sheet { slope, height, .. } = sheets[index];
            (Stage::EYE.z - height) / (slope.dot(ray.truncate()) - ray.z)
        };
        // The sort is stable, so of two sheets in one plane the later is in front.
        let mut back_to_front: [usize; 12] = std::array::from_fn(|index| index);
        back_to_front.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
        back_to_front
    });
    let over = |behind: Vec3, color: Vec4| behind.lerp(color.truncate(), color.w);
    let colors = order.iter().map(|&index| sheets[index].color);
    (others == [order; 3]).then(|| colors.fold(Vec3::ZERO, over))
}
