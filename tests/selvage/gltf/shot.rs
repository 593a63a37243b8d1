//! Pictures of a sample model that are read in the model's own units.

use glam::{DVec2, DVec3};

use crate::support::{Folder, Png, corpus};

const BACKGROUND: [u8; 3] = [1, 2, 3];

/// A square picture from so far away that it has next to no perspective.
pub struct Shot {
    pub picture: Png,
    pub frame: Frame,
}

#[derive(Clone, Copy)]
pub struct Frame {
    pub middle: DVec2,
    pub half_size: f64,
    pub pixels: u32,
    /// Towards the camera, and the top of the picture.
    pub axes: [DVec3; 2],
}

pub fn front(middle: [f64; 2], half_size: f64, pixels: u32) -> Frame {
    Frame {
        middle: middle.into(),
        half_size,
        pixels,
        axes: [DVec3::Z, DVec3::Y],
    }
}

impl Frame {
    pub fn shoot(self, model: &str, options: &str) -> Option<Shot> {
        let Self {
            middle,
            half_size,
            pixels,
            axes: [back, up],
        } = self;
        let text = |point: DVec3| format!("{},{},{}", point.x, point.y, point.z);
        let target = middle.extend(0.0);
        let options = format!(
            "--eye {} --target {} --up {} --fov {} --size {pixels}x{pixels} --msaa 1 \
             --background 010203 --no-shadows {options}",
            text(target + back * half_size * 500.0),
            text(target),
            text(up),
            2.0 * 0.002_f64.atan().to_degrees(),
        );
        let picture = Folder::new().render(corpus("gltf")?.join(model), &options);
        Some(Shot {
            picture,
            frame: self,
        })
    }

    pub fn unlit(self, model: &str) -> Option<Shot> {
        self.shoot(model, "--shading unlit")
    }
}

impl Shot {
    /// At a place in the model's units, along the picture's right and up.
    pub fn at(&self, x: f64, y: f64) -> [u8; 3] {
        let Frame {
            middle,
            half_size,
            pixels,
            ..
        } = self.frame;
        let from_middle = (DVec2::new(x, y) - middle) / half_size * DVec2::new(1.0, -1.0);
        let pixel = ((from_middle + 1.0) / 2.0 * f64::from(pixels)).as_uvec2();
        self.picture.rgb(pixel.x, pixel.y)
    }

    pub fn covers(&self, x: f64, y: f64) -> bool {
        self.at(x, y) != BACKGROUND
    }

    /// The mean of `measure` over the rectangle that reaches `reach` from `middle`.
    pub fn mean<T: Into<f64>>(
        &self,
        middle: [f64; 2],
        reach: [f64; 2],
        measure: impl Fn([u8; 3]) -> T,
    ) -> f64 {
        let steps =
            (-10..=10).flat_map(|x| (-10..=10).map(move |y| DVec2::new(x.into(), y.into())));
        let places = steps.map(|step| DVec2::from(middle) + DVec2::from(reach) * step / 10.0);
        places
            .map(|place| measure(self.at(place.x, place.y)).into())
            .sum::<f64>()
            / 441.0
    }
}

/// The corner of the colour cube that a colour is nearest to.
pub fn hue(rgb: [u8; 3]) -> &'static str {
    let [r, g, b] = rgb.map(|value| usize::from(value > 127));
    [
        "black", "blue", "green", "cyan", "red", "magenta", "yellow", "white",
    ][4 * r + 2 * g + b]
}

pub fn is(name: &'static str) -> impl Fn([u8; 3]) -> bool {
    move |rgb| hue(rgb) == name
}
