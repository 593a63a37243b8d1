//! The surface over each patch, as a tree of pieces that can be evaluated directly.
//!
//! `glsl/surface/evaluate.glsl` walks the same arrays.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec3A, Vec4};

use super::Domain;

/// An index into a tree's cells or points, shifted left by 3, with flags in the low bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Node(pub u32);

impl Node {
    pub const SPLIT_U: u32 = 1;
    pub const SPLIT_V: u32 = 2;
    const SPLIT: u32 = Self::SPLIT_U | Self::SPLIT_V;
    const FACET: u32 = 4;

    fn new(flags: u32, index: usize) -> Self {
        Self((index as u32) << 3 | flags)
    }

    pub fn index(self) -> usize {
        (self.0 >> 3) as usize
    }

    fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    /// Whether the node is one polynomial, with no children.
    pub fn is_leaf(self) -> bool {
        !self.has(Self::SPLIT)
    }
}

#[derive(Clone, Debug, Default)]
pub struct PatchTrees<T = Vec4> {
    /// A branch's children, or a spline's indices into `points`.
    pub cells: Vec<[u32; 4]>,
    pub points: Vec<T>,
    /// The cells that are branches, in order.
    branches: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct SurfacePoint {
    pub position: Vec3,
    /// Unit length, or zero on a degenerate face.
    pub normal: Vec3,
}

impl<T: Clone + Default> PatchTrees<T> {
    pub fn push_point(&mut self, point: T) -> u32 {
        self.points.push(point);
        self.points.len() as u32 - 1
    }

    /// A quad's children go by half of u, then half of v; a triangle's by corner, then the centre.
    pub fn push_branch(&mut self, axes: u32, children: [Node; 4]) -> Node {
        self.branches.push(self.cells.len() as u32);
        self.cells.push(bytemuck::cast(children));
        Node::new(axes, self.cells.len() - 1)
    }

    /// Four rows of a bicubic B-spline, or for each corner of a quartic box spline its vertex,
    /// the point across its side, and the next two round the vertex.
    pub fn push_spline(&mut self, control: &[[u32; 4]]) -> Node {
        self.cells.extend(control);
        Node::new(0, self.cells.len() - control.len())
    }

    /// A piece that interpolates its corners' positions and normals: a flat face, or the last
    /// sliver round an extraordinary vertex.
    pub fn push_facet(&mut self, corners: impl IntoIterator<Item = [T; 2]>) -> Node {
        let first = self.points.len();
        self.points.extend(corners.into_iter().flatten());
        // A triangle's fourth corner has no weight, but shaders read it.
        self.points.resize(first + 8, T::default());
        Node::new(Node::FACET, first)
    }

    /// Appends other trees, and rebases their `roots`.
    pub fn append(&mut self, other: Self, roots: &mut [Node]) {
        let (cells, points) = (self.cells.len(), self.points.len());
        let moved = |node: Node| {
            let offset = if node.has(Node::FACET) { points } else { cells };
            Node::new(node.0 & 7, node.index() + offset)
        };
        roots.iter_mut().for_each(|root| *root = moved(*root));
        self.points.extend(other.points);
        let moved_row = |row: &[u32; 4]| row.map(|it| it.wrapping_add(points as u32));
        self.cells.extend(other.cells.iter().map(moved_row));
        for branch in other.branches {
            let children = other.cells[branch as usize].map(|child| moved(Node(child)).0);
            self.cells[cells + branch as usize] = children;
            self.branches.push(cells as u32 + branch);
        }
    }
}

impl PatchTrees {
    /// The child of a branch that holds a point, and where the point is in it.
    pub fn child(&self, domain: Domain, branch: Node, uv: Vec2) -> (Node, Vec2) {
        let (child, uv) = descend(domain, branch, uv);
        (Node(self.cells[branch.index()][child]), uv)
    }

    pub fn evaluate(&self, domain: Domain, mut node: Node, mut uv: Vec2) -> SurfacePoint {
        while !node.is_leaf() {
            (node, uv) = self.child(domain, node, uv);
        }
        if node.has(Node::FACET) {
            let corners = self.points[node.index()..][..8]
                .chunks(2)
                .zip(domain.weights(uv)[0]);
            let blend = |part: usize| corners.clone().map(|(c, w)| c[part] * w).sum::<Vec4>();
            let normal = blend(1).truncate().normalize_or_zero();
            return SurfacePoint {
                position: blend(0).truncate(),
                normal,
            };
        }

        let control = self.cells[node.index()..][..domain.sides()].iter();
        let control = control.map(|row| row.map(|it| Vec3A::from_vec4(self.points[it as usize])));
        let [mut position, mut du, mut dv] = [Vec3A::ZERO; 3];
        if domain == Domain::Quad {
            let ([u, u_slopes], [v, v_slopes]) = (cubic_basis(uv.x), cubic_basis(uv.y));
            for (row, points) in control.enumerate() {
                let blend =
                    |weights: [f32; 4]| (0..4).map(|it| points[it] * weights[it]).sum::<Vec3A>();
                position += blend(u) * v[row];
                du += blend(u_slopes) * v[row];
                dv += blend(u) * v_slopes[row];
            }
        } else {
            for (point, weight) in control.flatten().zip(box_spline_basis(uv).as_flattened()) {
                position += point * weight.x;
                du += point * weight.y;
                dv += point * weight.z;
            }
        }
        let normal = du.normalize_or_zero().cross(dv).normalize_or_zero();
        SurfacePoint {
            position: position.into(),
            normal: normal.into(),
        }
    }
}

fn descend(domain: Domain, node: Node, uv: Vec2) -> (usize, Vec2) {
    match domain {
        Domain::Quad => {
            let select_half = |t: f32, axis: u32| match (node.has(axis), t >= 0.5) {
                (false, _) => (0, t),
                (true, false) => (0, t * 2.0),
                (true, true) => (axis as usize, t * 2.0 - 1.0),
            };
            let ((column, u), (row, v)) = (
                select_half(uv.x, Node::SPLIT_U),
                select_half(uv.y, Node::SPLIT_V),
            );
            (column + row, Vec2::new(u, v))
        }
        Domain::Triangle if uv.x >= 0.5 => (1, uv * 2.0 - Vec2::X),
        Domain::Triangle if uv.y >= 0.5 => (2, uv * 2.0 - Vec2::Y),
        Domain::Triangle if uv.x + uv.y <= 0.5 => (0, uv * 2.0),
        Domain::Triangle => (3, 1.0 - uv * 2.0),
    }
}

/// The weights of a uniform cubic B-spline, and their derivatives.
fn cubic_basis(t: f32) -> [[f32; 4]; 2] {
    let s = 1.0 - t;
    let outer = |t: f32| t * t * t * (1.0 / 6.0);
    let inner = |t: f32| t * t * (0.5 * t - 1.0) + 2.0 / 3.0;
    let inner_slope = |t: f32| t * (1.5 * t - 2.0);
    [
        [outer(s), inner(t), inner(s), outer(t)],
        [-0.5 * s * s, inner_slope(t), -inner_slope(s), 0.5 * t * t],
    ]
}

/// Each control point's weight, and its derivatives by u and by v.
fn box_spline_basis(uv: Vec2) -> [[Vec3; 4]; 3] {
    let barycentric = [1.0 - uv.x - uv.y, uv.x, uv.y];
    let gradients = [Vec2::NEG_ONE, Vec2::X, Vec2::Y];
    let mut basis = [[Vec3::ZERO; 4]; 3];
    for (corner, weights) in basis.iter_mut().enumerate() {
        let [a, b, c] = [0, 1, 2].map(|step| barycentric[(corner + step) % 3]);
        let [da, db, dc] = [0, 1, 2].map(|step| gradients[(corner + step) % 3]);
        // The polynomials are homogeneous quartics, so their partial derivatives give their value.
        *weights = box_spline_partials(a, b, c).map(|partials| {
            let gradient = da * partials.x + db * partials.y + dc * partials.z;
            let value = partials.dot(Vec3::new(a, b, c)) / 4.0;
            Vec3::new(value, gradient.x, gradient.y) / 12.0
        });
    }
    basis
}

/// Twelve times the partial derivatives, by the barycentric coordinates of this corner, the next
/// and the last, of the weights of one corner's four control points.
fn box_spline_partials(a: f32, b: f32, c: f32) -> [Vec3; 4] {
    let cubic =
        |x: f32, y: f32, k: [f32; 4]| x * x * (k[0] * x + k[1] * y) + y * y * (k[2] * x + k[3] * y);
    let (a2, a3, sum) = (a * a, a * a * a, a + b);
    let vertex_by_a = 24.0 * a3
        + 72.0 * a2 * (b + c)
        + a * (48.0 * (b * b + c * c) + 120.0 * b * c)
        + cubic(b, c, [8.0, 36.0, 36.0, 8.0]);
    let vertex_by = |b: f32, c: f32| {
        24.0 * a3
            + a2 * (48.0 * b + 60.0 * c)
            + a * (24.0 * b * b + 72.0 * b * c + 36.0 * c * c)
            + cubic(b, c, [4.0, 18.0, 24.0, 6.0])
    };
    let across_by = |a: f32, b: f32| cubic(a, b, [4.0, 18.0, 24.0, 6.0]) + 6.0 * c * sum * sum;
    [
        Vec3::new(vertex_by_a, vertex_by(b, c), vertex_by(c, b)),
        Vec3::new(across_by(a, b), across_by(b, a), 2.0 * sum * sum * sum),
        Vec3::new(4.0 * a3 + 6.0 * a2 * b, 2.0 * a3, 0.0),
        Vec3::new(4.0 * a3 + 6.0 * a2 * c, 0.0, 2.0 * a3),
    ]
}
