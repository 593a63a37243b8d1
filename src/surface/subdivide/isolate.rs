//! Feature-adaptive subdivision: refines round irregular features until the rest is too small to
//! see.

use std::borrow::Cow;

use rayon::prelude::*;

use super::level::Level;
use super::point::Point;
use super::regular::{ControlNet, ControlPoint, CreasedStrip, Regularity};
use crate::surface::Domain;
use crate::surface::tree::{Node, PatchTrees};

/// The tessellator puts no vertex nearer to a corner than 2⁻⁶ of a side, so at this depth every
/// vertex lies on an exact spline or on the corner itself.
const DEPTH: u32 = 6;

/// Sharpness loses 1 a step and is infinite from 10.
const SEMI_SHARP_DEPTH: u32 = 10;

/// 56 MiB. Twice this, for positions and texture coordinates, fits the smallest storage buffer
/// that Vulkan guarantees. Only a very dense and irregular cage gets here, and its faces are so
/// small that stopping early does not show.
const CELL_BUDGET: usize = 3_670_016;

/// A branch and its four children as splines.
const CELLS_PER_SPLIT: usize = 17;

/// Runs of faces are refined in parallel. Each scans the whole mesh once, so they are few, and
/// their number is fixed, so that the trees are the same on any machine.
const GROUPS: usize = 8;
const MIN_GROUP_FACES: usize = 1024;

/// Where a face's node goes once it is known.
#[derive(Clone, Copy)]
enum Slot {
    Root(usize),
    Child { cell: usize, lane: usize },
}

/// Adds a tree for each of `faces`, and returns their roots. All of `level`'s faces have the
/// shape of its domain.
pub fn isolate<P: Point>(
    level: &Level<P>,
    faces: &[usize],
    trees: &mut PatchTrees<P::Stored>,
) -> Vec<Node> {
    let vertices = (0..level.points.len()).into_par_iter();
    let regularity: Vec<_> = vertices.map(|vertex| level.regularity(vertex)).collect();
    let irregular_among = |faces: &[usize]| {
        let vertices = faces
            .iter()
            .flat_map(|&face| level.topology.faces().vertices(face));
        vertices
            .filter(|&&it| regularity[it as usize] != Regularity::Interior)
            .count() as u64
    };
    let (all_irregular, all_faces) = (irregular_among(faces), faces.len() as u64);
    let isolate_group = |faces: &[usize]| {
        // Counting vertices is a rough guide to need, so half of the budget is shared evenly.
        let half = CELL_BUDGET as u64 / 2;
        let budget = half * irregular_among(faces) / all_irregular.max(1)
            + half * faces.len() as u64 / all_faces;
        let mut trees = PatchTrees::default();
        let roots = isolate_group(level, &regularity, faces, budget as usize, &mut trees);
        (roots, trees)
    };
    let groups = faces.par_chunks(faces.len().div_ceil(GROUPS).max(MIN_GROUP_FACES));
    let mut roots = Vec::with_capacity(faces.len());
    for (mut some_roots, some_trees) in groups.map(isolate_group).collect::<Vec<_>>() {
        trees.append(some_trees, &mut some_roots);
        roots.extend(some_roots);
    }
    roots
}

/// `regularity` is by vertex, and `budget` in cells.
fn isolate_group<P: Point>(
    level: &Level<P>,
    regularity: &[Regularity],
    faces: &[usize],
    budget: usize,
    trees: &mut PatchTrees<P::Stored>,
) -> Vec<Node> {
    let last_cell = faces.len() * 4 + budget;
    let lanes: [usize; 4] = match level.rules.domain {
        Domain::Quad => [0, 1, 3, 2],
        Domain::Triangle => [0, 1, 2, 3],
    };
    let mut roots = vec![Node::default(); faces.len()];
    let mut fill = |trees: &mut PatchTrees<P::Stored>, slot: Slot, node: Node| match slot {
        Slot::Root(index) => roots[index] = node,
        Slot::Child { cell, lane } => trees.cells[cell][lane] = node.0,
    };

    let (mut level, mut regularity) = (Cow::Borrowed(level), Cow::Borrowed(regularity));
    let mut pending: Vec<_> = faces
        .iter()
        .enumerate()
        .map(|(at, &face)| (face, Slot::Root(at)))
        .collect();
    for depth in 0.. {
        let mut leaves = Leaves::new(&level, &regularity);
        pending.retain(|&(face, slot)| {
            leaves
                .exact(face, trees)
                .map(|node| fill(trees, slot, node))
                .is_none()
        });

        let affordable = trees.cells.len() + pending.len() * CELLS_PER_SPLIT <= last_cell;
        pending.retain(|&(face, slot)| {
            let vertices = level.topology.faces().vertices(face);
            let is_semi_sharp = || {
                vertices
                    .iter()
                    .any(|&vertex| level.is_semi_sharp(vertex as usize))
            };
            let deeper =
                affordable && (depth < DEPTH || (depth < SEMI_SHARP_DEPTH && is_semi_sharp()));
            if !deeper {
                let end_cap = leaves.end_cap(face, trees);
                fill(trees, slot, end_cap);
            }
            deeper
        });
        if pending.is_empty() {
            break;
        }

        let kept = supporting_vertices(&level, pending.iter().map(|&(face, _)| face));
        let refined = level.refine(|vertex| kept[vertex]);
        for (face, slot) in std::mem::take(&mut pending) {
            let branch = trees.push_branch(Node::SPLIT_U | Node::SPLIT_V, Default::default());
            fill(trees, slot, branch);
            let children = refined.first_children[face] as usize..;
            pending.extend(children.zip(lanes.map(|lane| Slot::Child {
                cell: branch.index(),
                lane,
            })));
        }
        // Only the pending faces' own vertices are asked about.
        let mut of_pending = vec![Regularity::Irregular; refined.level.points.len()];
        for &vertex in pending
            .iter()
            .flat_map(|it| refined.level.topology.faces().vertices(it.0))
        {
            if of_pending[vertex as usize] == Regularity::Irregular {
                of_pending[vertex as usize] = refined.level.regularity(vertex as usize);
            }
        }
        regularity = Cow::Owned(of_pending);
        level = Cow::Owned(refined.level);
    }
    roots
}

/// The vertices whose child faces hold everything that the children of `faces` depend on.
fn supporting_vertices<P: Point>(
    level: &Level<P>,
    faces: impl Iterator<Item = usize>,
) -> Vec<bool> {
    let mut kept = vec![false; level.points.len()];
    for &vertex in faces.flat_map(|face| level.topology.faces().vertices(face)) {
        kept[vertex as usize] = true;
        if level.rules.chaikin {
            // Chaikin's rule reads the sharpness of the next edge along.
            level
                .edges_at(vertex as usize)
                .for_each(|(_, far)| kept[far] = true);
        }
    }
    kept
}

/// Turns one level's faces into leaves that share their points.
struct Leaves<'a, P: Point> {
    level: &'a Level<P>,
    regularity: &'a [Regularity],
    /// Each vertex's index in the trees' points, once it is stored.
    stored: Vec<Option<u32>>,
    /// Each corner's limit point, once it is computed.
    limits: Vec<Option<[P::Stored; 2]>>,
}

impl<'a, P: Point> Leaves<'a, P> {
    fn new(level: &'a Level<P>, regularity: &'a [Regularity]) -> Self {
        Self {
            level,
            regularity,
            stored: vec![None; level.points.len()],
            limits: Vec::new(),
        }
    }

    fn exact(&mut self, face: usize, trees: &mut PatchTrees<P::Stored>) -> Option<Node> {
        if let Some(net) = self.level.spline(face, self.regularity) {
            return Some(self.spline(&net, trees));
        }
        let CreasedStrip {
            net,
            axis,
            sharpness,
        } = self.level.creased_strip(face)?;
        let rows = net.map(|row| row.map(|point| self.level.position(&point)));
        let lines = if axis == 0 { transposed(&rows) } else { rows };
        Some(split_across_creases(&lines, axis, sharpness, trees))
    }

    fn spline(&mut self, net: &ControlNet<P>, trees: &mut PatchTrees<P::Stored>) -> Node {
        let rows = self.level.rules.domain.sides();
        let mut control = [[0; 4]; 4];
        let points = net[..rows].as_flattened();
        for (index, point) in control.as_flattened_mut().iter_mut().zip(points) {
            *index = match point {
                ControlPoint::Phantom(position) => trees.push_point(position.clone().stored()),
                &ControlPoint::Vertex(vertex) => *self.stored[vertex]
                    .get_or_insert_with(|| trees.push_point(self.level.at_vertex(vertex).stored())),
            };
        }
        trees.push_spline(&control[..rows])
    }

    fn end_cap(&mut self, face: usize, trees: &mut PatchTrees<P::Stored>) -> Node {
        let level = self.level;
        self.limits.resize(level.topology.corner_count(), None);
        trees.push_facet(level.topology.faces().corners(face).map(|corner| {
            self.limits[corner].clone().unwrap_or_else(|| {
                let sector = level.sector(corner);
                let limit = level.limit(&sector);
                sector
                    .iter()
                    .for_each(|&shared| self.limits[shared] = Some(limit.clone()));
                limit
            })
        }))
    }
}

fn transposed<T: Clone>(rows: &[[T; 4]; 4]) -> [[T; 4]; 4] {
    std::array::from_fn(|column| rows.each_ref().map(|row| row[column].clone()))
}

/// Along a straight, even crease the surface is a spline already, so only the other direction is
/// subdivided: one piece a step, where splitting both ways would double them each step.
/// `lines` run along the creases, which lie on lines 1 and 2.
fn split_across_creases<P: Point>(
    lines: &[[P; 4]; 4],
    axis: usize,
    sharpness: [f32; 2],
    trees: &mut PatchTrees<P::Stored>,
) -> Node {
    if sharpness.iter().all(|&sharpness| sharpness <= 0.0) {
        let indices = lines
            .clone()
            .map(|line| line.map(|point| trees.push_point(point.stored())));
        return trees.push_spline(&if axis == 0 {
            transposed(&indices)
        } else {
            indices
        });
    }
    let point = |line: usize, at: usize| lines[line][at].clone();
    let between =
        |line: usize| std::array::from_fn(|at| point(line, at).midpoint(point(line + 1, at)));
    let moved = |line: usize| {
        std::array::from_fn(|at| {
            let smooth = (point(line - 1, at) + point(line, at) * 6.0 + point(line + 1, at)) / 8.0;
            smooth.lerp(point(line, at), sharpness[line - 1].clamp(0.0, 1.0).into())
        })
    };
    let low = [between(0), moved(1), between(1), moved(2)];
    let high = [moved(1), between(1), moved(2), between(2)];
    let low = split_across_creases(&low, axis, [sharpness[0] - 1.0, 0.0], trees);
    let high = split_across_creases(&high, axis, [0.0, sharpness[1] - 1.0], trees);
    let split = [Node::SPLIT_U, Node::SPLIT_V][axis];
    trees.push_branch(split, [low, high, high, high])
}
