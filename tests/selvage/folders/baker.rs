//! A small baker, which shares no code with the product: it paints a function of the surface into
//! a cage's UV islands.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use glam::{IVec2, UVec2, Vec2, Vec3};
use image::{DynamicImage, Rgb32FImage};

/// An OBJ's points, UVs and faces.
#[derive(Clone, Default)]
pub struct Cage {
    points: Vec<Vec3>,
    uvs: Vec<Vec2>,
    /// Each corner's point and UV.
    faces: Vec<Vec<[usize; 2]>>,
}

/// The surface under one texel.
pub struct Place {
    pub point: Vec3,
    pub normal: Vec3,
    pub tangent: Vec3,
    pub bitangent: Vec3,
}

impl Cage {
    pub fn read(path: &Path) -> Self {
        let mut cage = Self::default();
        for line in fs::read_to_string(path).unwrap().lines() {
            let words = || line.split_whitespace().skip(1);
            let numbers = || Vec::from_iter(words().map(|it| it.parse::<f32>().unwrap()));
            let corner = |word: &str| {
                let mut indices = word.split('/').map(|it| it.parse::<usize>().unwrap() - 1);
                [(); 2].map(|()| indices.next().unwrap())
            };
            match line.split(' ').next() {
                Some("v") => cage.points.push(Vec3::from_slice(&numbers())),
                Some("vt") => cage.uvs.push(Vec2::from_slice(&numbers())),
                Some("f") => cage.faces.push(words().map(corner).collect()),
                _ => {}
            }
        }
        cage
    }

    /// A rounded cube, whose six islands are shuffled and turned by `random`.
    pub fn ball(random: &mut fastrand::Rng) -> Self {
        const ACROSS: usize = 6;
        let mut cage = Self::default();
        let mut cells = Vec::from_iter((0..9).map(|it| UVec2::new(it % 3, it / 3).as_vec2()));
        random.shuffle(&mut cells);
        for (side, cell) in cells[..6].iter().enumerate() {
            let sign = if side < 3 { 1.0 } else { -1.0 };
            let [out, along, up] = [0, 1, 2].map(|it| Vec3::AXES[(side + it) % 3]);
            let turn = Vec2::from_angle(random.u8(0..4) as f32 * std::f32::consts::FRAC_PI_2);
            let first = cage.points.len();
            for at in 0..(ACROSS + 1).pow(2) {
                let [x, y] = [at % (ACROSS + 1), at / (ACROSS + 1)]
                    .map(|it| 2.0 * it as f32 - ACROSS as f32);
                cage.points
                    .push((sign * (out * ACROSS as f32 + along * x) + up * y).normalize());
                cage.uvs
                    .push((cell + 0.5 + 0.43 * turn.rotate(Vec2::new(x, y)) / ACROSS as f32) / 3.0);
            }
            for quad in 0..ACROSS * ACROSS {
                let corner = first + quad / ACROSS * (ACROSS + 1) + quad % ACROSS;
                let corners = [0, 1, ACROSS + 2, ACROSS + 1].map(|it| [corner + it; 2]);
                cage.faces.push(corners.into());
            }
        }
        cage
    }

    pub fn scaled(mut self, by: f32) -> Self {
        self.points.iter_mut().for_each(|it| *it *= by);
        self
    }

    pub fn diagonal(&self) -> f32 {
        let corner =
            |pick: fn(Vec3, Vec3) -> Vec3| self.points.iter().copied().reduce(pick).unwrap();
        corner(Vec3::min).distance(corner(Vec3::max))
    }

    /// Deals the islands out among four UDIM tiles in two rows.
    pub fn in_tiles(mut self) -> Self {
        let mut islands = Vec::from_iter(0..self.uvs.len());
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for face in &self.faces {
                let least = face.iter().map(|it| islands[it[1]]).min().unwrap();
                is_settled &= face.iter().all(|it| islands[it[1]] == least);
                face.iter().for_each(|it| islands[it[1]] = least);
            }
        }
        let mut tiles = BTreeMap::new();
        for (uv, island) in self.uvs.iter_mut().zip(islands) {
            let next = tiles.len() as u32 % 4;
            let tile = *tiles.entry(island).or_insert(next);
            *uv += UVec2::new(tile / 2, tile % 2).as_vec2();
        }
        self
    }

    pub fn obj(&self) -> String {
        let mut text = String::new();
        for Vec3 { x, y, z } in &self.points {
            _ = writeln!(text, "v {x} {y} {z}");
        }
        for Vec2 { x, y } in &self.uvs {
            _ = writeln!(text, "vt {x} {y}");
        }
        for face in &self.faces {
            let corners = face
                .iter()
                .map(|[point, uv]| format!(" {}/{}", point + 1, uv + 1));
            _ = writeln!(text, "f{}", String::from_iter(corners));
        }
        text
    }

    fn triangles(&self) -> impl Iterator<Item = [[usize; 2]; 3]> {
        let fan =
            |face: &Vec<_>| Vec::from_iter(face[1..].windows(2).map(|it| [face[0], it[0], it[1]]));
        self.faces.iter().flat_map(fan)
    }

    /// Each UDIM tile's image. A texel outside every island has no value.
    pub fn bake(&self, side: u32, mut paint: impl FnMut(&Place) -> Vec3) -> Bake {
        let key = |point: Vec3| (point + Vec3::ZERO).to_array().map(f32::to_bits);
        let mut normals = BTreeMap::<_, Vec3>::new();
        for triangle in self.triangles() {
            let points @ [a, b, c] = triangle.map(|it| self.points[it[0]]);
            for point in points {
                *normals.entry(key(point)).or_default() += (b - a).cross(c - a);
            }
        }
        let mut tiles = BTreeMap::new();
        for triangle in self.triangles() {
            let points = triangle.map(|it| self.points[it[0]]);
            let normals = points.map(|it| normals[&key(it)].normalize());
            let uvs = triangle.map(|it| self.uvs[it[1]]);
            let tile = (uvs.iter().sum::<Vec2>() / 3.0).floor();
            let texels = tiles.entry(1001 + tile.x as u32 + 10 * tile.y as u32);
            let texels = texels.or_insert_with(|| vec![None; (side * side) as usize]);
            let [a, b, c] = uvs.map(|it| (it - tile) * side as f32 - 0.5);
            let area = (b - a).perp_dot(c - a);
            let along_u =
                ((points[1] - points[0]) * (c - a).y - (points[2] - points[0]) * (b - a).y) / area;
            let [low, high] = [a.min(b).min(c).ceil(), a.max(b).max(c).floor()]
                .map(|it| it.as_uvec2().min(UVec2::splat(side - 1)));
            for at in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| UVec2::new(x, y)))
            {
                let [to_a, to_b, to_c] = [a, b, c].map(|it| it - at.as_vec2());
                let weights = Vec3::new(
                    to_b.perp_dot(to_c),
                    to_c.perp_dot(to_a),
                    to_a.perp_dot(to_b),
                ) / area;
                if weights.cmpge(Vec3::splat(-1e-5)).all() {
                    let mix = |[a, b, c]: [Vec3; 3]| a * weights.x + b * weights.y + c * weights.z;
                    let normal = mix(normals).normalize();
                    let tangent = along_u.reject_from(normal).normalize();
                    let place = Place {
                        point: mix(points),
                        normal,
                        tangent,
                        bitangent: normal.cross(tangent) * area.signum(),
                    };
                    texels[((side - 1 - at.y) * side + at.x) as usize] = Some(paint(&place));
                }
            }
        }
        Bake { side, tiles }
    }
}

pub struct Bake {
    side: u32,
    /// By UDIM number, with rows from the top.
    tiles: BTreeMap<u32, Vec<Option<Vec3>>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    Bits8,
    Bits16,
    Float,
}

impl Bake {
    /// Grows each island by `texels`, as bakers do.
    pub fn padded(mut self, texels: u32) -> Self {
        let side = self.side as i32;
        for tile in self.tiles.values_mut() {
            for _ in 0..texels {
                let before = tile.clone();
                for (index, texel) in (0..).zip(&mut *tile).filter(|it| it.1.is_none()) {
                    let around = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y];
                    *texel = around.iter().find_map(|step| {
                        let at = (IVec2::new(index % side, index / side) + step)
                            .clamp(IVec2::ZERO, IVec2::splat(side - 1));
                        before[(at.y * side + at.x) as usize]
                    });
                }
            }
        }
        self
    }

    pub fn flipped(mut self, is_flipped: bool) -> Self {
        for tile in self.tiles.values_mut().filter(|_| is_flipped) {
            *tile = tile
                .rchunks(self.side as usize)
                .flatten()
                .copied()
                .collect();
        }
        self
    }

    /// `stem` gets a tile's number, if there are several, and an extension.
    pub fn save(&self, stem: &Path, depth: Depth, background: Vec3) {
        for (number, tile) in &self.tiles {
            let number = if self.tiles.len() > 1 {
                format!(".{number}")
            } else {
                String::new()
            };
            let path = |extension: &str| format!("{}{number}.{extension}", stem.display());
            let texel = |x: u32, y: u32| tile[(y * self.side + x) as usize].unwrap_or(background);
            let image = || {
                DynamicImage::from(Rgb32FImage::from_fn(self.side, self.side, |x, y| {
                    texel(x, y).to_array().into()
                }))
            };
            let side = self.side as usize;
            match depth {
                Depth::Bits8 => image().into_rgb8().save(path("png")).unwrap(),
                Depth::Bits16 => image().into_rgb16().save(path("png")).unwrap(),
                Depth::Float => exr::prelude::write_rgb_file(path("exr"), side, side, |x, y| {
                    <(f32, f32, f32)>::from(texel(x as u32, y as u32))
                })
                .unwrap(),
            }
        }
    }
}

/// A sum of waves in space, between about -1 and 1.
pub struct Relief(Vec<(Vec3, f32)>);

impl Relief {
    /// The waves are between `shortest` and eight times that long.
    pub fn new(random: &mut fastrand::Rng, shortest: f32) -> Self {
        let mut wave = || {
            let direction = (Vec3::from([(); 3].map(|()| random.f32())) - 0.5).normalize();
            let length = shortest * 8_f32.powf(random.f32());
            (
                direction * std::f32::consts::TAU / length,
                random.f32() * 6.3,
            )
        };
        Self(Vec::from_iter((0..6).map(|_| wave())))
    }

    pub fn height(&self, point: Vec3) -> f32 {
        self.0
            .iter()
            .map(|(wave, phase)| (wave.dot(point) + phase).sin() / 5.0)
            .sum()
    }

    /// The tangent-space normal of bumps whose slopes are about a half, from 0 to 1.
    pub fn normal(&self, place: &Place) -> Vec3 {
        let slope = |(wave, phase): &(Vec3, f32)| {
            wave.normalize() * (wave.dot(place.point) + phase).cos() / 3.0
        };
        let gradient: Vec3 = self.0.iter().map(slope).sum();
        Vec3::new(
            -gradient.dot(place.tangent),
            -gradient.dot(place.bitangent),
            1.0,
        )
        .normalize()
            / 2.0
            + 0.5
    }
}
