//! The salamander's cage: a tube of quads along z, with a leg drawn out of four of them.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, vec3};

use crate::mesh::{BlendShape, Cage, Influence, Skin};

/// From nose to tail: z, half the width, half the height, and the height of the middle.
#[rustfmt::skip]
pub const RINGS: [[f32; 4]; 20] = [
    [2.20, 0.17, 0.07, 0.50], [2.05, 0.31, 0.14, 0.51], [1.80, 0.40, 0.21, 0.52],
    [1.52, 0.42, 0.22, 0.50], [1.28, 0.29, 0.21, 0.46], [1.02, 0.33, 0.25, 0.44],
    [0.72, 0.36, 0.28, 0.44], [0.40, 0.42, 0.31, 0.43], [0.08, 0.45, 0.32, 0.43],
    [-0.24, 0.42, 0.30, 0.43], [-0.55, 0.35, 0.27, 0.43], [-0.86, 0.30, 0.24, 0.42],
    [-1.15, 0.22, 0.21, 0.40], [-1.45, 0.18, 0.19, 0.36], [-1.75, 0.15, 0.17, 0.31],
    [-2.05, 0.12, 0.14, 0.26], [-2.35, 0.10, 0.12, 0.21], [-2.62, 0.075, 0.09, 0.17],
    [-2.86, 0.05, 0.06, 0.14], [-3.05, 0.025, 0.03, 0.12],
];

/// Vertices round a ring, starting under the belly.
const AROUND: usize = 8;

/// The ring just ahead of each leg, and its side: the sign of x.
pub const LEGS: [(usize, f32); 4] = [(5, 1.0), (5, -1.0), (10, 1.0), (10, -1.0)];

/// From hip to toes, on the side of +x: x, y, half the thickness, half the breadth, and the shares of
/// the upper and the lower leg's joints. The spine has the rest.
#[rustfmt::skip]
pub const LEG_LOOPS: [[f32; 6]; 6] = [
    [0.46, 0.38, 0.115, 0.125, 0.6, 0.0], [0.62, 0.41, 0.105, 0.115, 1.0, 0.0],
    [0.78, 0.35, 0.095, 0.100, 0.5, 0.5], [0.82, 0.16, 0.070, 0.075, 0.0, 1.0],
    [0.88, 0.05, 0.055, 0.130, 0.0, 1.0], [1.13, 0.03, 0.030, 0.190, 0.0, 1.0],
];

/// Each ring has a joint, and then each leg an upper and a lower one.
pub const JOINTS: usize = RINGS.len() + 2 * LEGS.len();

/// The body's v at a place along it.
pub fn v_at(z: f32) -> f32 {
    (z + 3.15) / 5.45
}

pub fn leg_z(ring: usize) -> f32 {
    RINGS[ring][0].midpoint(RINGS[ring + 1][0])
}

#[derive(Default)]
struct Builder {
    cage: Cage,
    influences: Vec<Vec<Influence>>,
}

/// The cage, its skin, and the shape of a full throat and belly.
pub fn build() -> (Cage, Skin, BlendShape) {
    let mut builder = Builder::default();
    builder.add_trunk();
    (0..LEGS.len()).for_each(|leg| builder.add_leg(leg));
    let swelling = |ring: usize, amount: f32| {
        let under = [(0, 0.0), (1, 0.6), (AROUND - 1, -0.6)];
        under.map(|(step, x)| (on_ring(ring, step), vec3(x, -1.0, 0.0) * amount))
    };
    let offsets = [(2, 0.05), (3, 0.09), (7, 0.03), (8, 0.04)].map(|it| swelling(it.0, it.1));
    let skin = Skin::new(JOINTS, builder.influences.into_iter().map(|it| (it, 1.0)));
    let offsets = offsets.concat();
    (builder.cage, skin, BlendShape { offsets })
}

fn on_ring(ring: usize, step: usize) -> u32 {
    (ring * AROUND + step % AROUND) as u32
}

/// The quad behind `ring` and after `step`, counter-clockwise from outside, as rings and steps.
fn quad(ring: usize, step: usize) -> [(usize, usize); 4] {
    [(0, 0), (1, 0), (1, 1), (0, 1)].map(|it| (ring + it.0, step + it.1))
}

fn leg_quad(leg: usize) -> [(usize, usize); 4] {
    let (ring, side) = LEGS[leg];
    quad(ring, if side > 0.0 { 1 } else { AROUND - 2 })
}

impl Builder {
    fn vertex(&mut self, position: Vec3, weights: &[(usize, f32)]) -> u32 {
        let influence = |&(joint, weight): &(usize, f32)| Influence {
            joint: joint as u32,
            weight,
        };
        self.influences
            .push(weights.iter().map(influence).collect());
        self.cage.positions.push(position);
        self.cage.positions.len() as u32 - 1
    }

    fn face(&mut self, material: u32, corners: [(u32, Vec2); 4]) {
        self.cage.faces.push(corners.map(|it| it.0));
        self.cage.uvs.extend(corners.map(|it| it.1));
        self.cage.face_materials.push(material);
    }

    fn add_trunk(&mut self) {
        let last = RINGS.len() - 1;
        for (ring, [z, width, height, y]) in RINGS.into_iter().enumerate() {
            let neighbours = [ring.saturating_sub(1), last.min(ring + 1)];
            for step in 0..AROUND {
                let (sine, cosine) = (TAU * step as f32 / AROUND as f32).sin_cos();
                let weights = [(ring, 4.0), (neighbours[0], 1.0), (neighbours[1], 1.0)];
                self.vertex(vec3(width * sine, y - height * cosine, z), &weights);
            }
        }
        let corner = |(ring, step): (usize, usize)| {
            let uv = Vec2::new(step as f32 / AROUND as f32, v_at(RINGS[ring][0]));
            (on_ring(ring, step), uv)
        };
        for at in 0..last * AROUND {
            let quad = quad(at / AROUND, at % AROUND);
            if (0..LEGS.len()).all(|leg| leg_quad(leg) != quad) {
                self.face(0, quad.map(corner));
            }
        }
        for (ring, reach) in [(0, 0.06), (last, -0.06)] {
            let [z, _, _, y] = RINGS[ring];
            let tip = self.vertex(vec3(0.0, y, z + reach), &[(ring, 1.0)]);
            for step in (0..AROUND).step_by(2) {
                let [a, b, c] = [0, 1, 2].map(|it| corner((ring, step + it)));
                let tip = (tip, b.1.with_y(v_at(z + reach)));
                self.face(
                    0,
                    if ring == 0 {
                        [a, b, c, tip]
                    } else {
                        [c, b, a, tip]
                    },
                );
            }
        }
    }

    fn add_leg(&mut self, leg: usize) {
        let ((ring, side), upper) = (LEGS[leg], RINGS.len() + 2 * leg);
        let hip = leg_quad(leg).map(|(ring, step)| on_ring(ring, step));
        let at_hip = hip.map(|vertex| self.cage.positions[vertex as usize]);
        let middle = at_hip.iter().sum::<Vec3>() / 4.0;
        let signs = at_hip.map(|it| (it - middle).signum());

        let centre = |index: usize| Vec2::from_slice(&LEG_LOOPS[index.min(LEG_LOOPS.len() - 1)]);
        let v = |index: usize| 0.05 + 0.15 * index as f32;
        let mut previous = hip;
        for (index, [_, _, thickness, breadth, above, below]) in LEG_LOOPS.into_iter().enumerate() {
            let up = (centre(index + 1) - centre(index.saturating_sub(1))).perp();
            let on_spine = (1.0 - above - below) / 2.0;
            let weights = [
                (ring, on_spine),
                (ring + 1, on_spine),
                (upper, above),
                (upper + 1, below),
            ];
            // The feet point a little forward.
            let z = leg_z(ring) + 0.5 * (centre(index).x - 0.8).max(0.0);
            let next = signs.map(|sign| {
                let at = centre(index) + up.normalize() * thickness * sign.y;
                self.vertex(vec3(at.x * side, at.y, z + breadth * sign.z), &weights)
            });
            for step in 0..4 {
                let corner = |of: [u32; 4], step: usize, index: usize| {
                    (of[step % 4], Vec2::new(step as f32 / 4.0, v(index)))
                };
                let near = [step, step + 1].map(|it| corner(previous, it, index));
                let far = [step + 1, step].map(|it| corner(next, it, index + 1));
                self.face(1, [near[0], near[1], far[0], far[1]]);
            }
            previous = next;
        }
        let sole = [(0.2, 0.96), (0.6, 0.96), (0.6, 0.99), (0.2, 0.99)].map(Vec2::from);
        self.face(1, std::array::from_fn(|it| (previous[it], sole[it])));
    }
}
