//! The split and merge queues, which carry over from frame to frame.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec4};

use super::bintree::{BASE, Bintrees, Id, LEGS, Side};
use super::error_metric::{ErrorMetric, Measurement, edge_detail};
use super::queue::PriorityQueue;
use super::tiles::tiles;
use super::viewpoint::Viewpoint;
use crate::surface::{DisplacementMap, EdgeDetail, PatchTable};

/// A leaf is split when its sides would need more than 2 to this power of segments. The control
/// shader may go well past that, so a priority that is a little stale does no harm.
const LEAF_OCTAVE: usize = 3;

/// A diamond is merged well under the priority of 1 that split it, so that none flickers.
const MERGE_BELOW: f64 = 0.7;

/// Every two levels halve an edge. This depth leaves a float four bits for the points along a leaf.
const MAX_DEPTH: u8 = 40;

/// What the shaders know of a leaf, laid out as in `glsl/surface/leaves.glsl`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Leaf {
    /// The leaves that share an edge hold bit-identical records for it.
    pub sides: [EdgeDetail; 3],
    /// The bounding sphere's centre and radius, after displacement.
    pub bounds: Vec4,
    /// The corners in the patch's domain.
    pub corners: [Vec2; 3],
    pub patch_index: u32,
    pub padding: u32,
}

/// The leaves that one pipeline draws, without gaps.
#[derive(Default)]
pub struct LeafList {
    pub leaves: Vec<Leaf>,
    /// The slots that were written since this was last emptied. Some may be past the end.
    pub changed: Vec<u32>,
    triangles: Vec<Id>,
}

/// What an update did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UpdateStats {
    pub splits: u32,
    pub merges: u32,
    /// How many priorities were computed.
    pub evaluations: u32,
    /// A leaf needs splitting, and the budget does not allow it.
    pub over_budget: bool,
}

#[derive(Clone, Copy, Default)]
struct Node {
    measured: Measurement,
    sides: [EdgeDetail; 3],
    /// Clamped to the parent's error, so that priorities fall with depth.
    error: f32,
    /// The index in its [`LeafList`], while the triangle is a leaf.
    slot: u32,
}

pub struct Refiner {
    trees: Bintrees,
    root_count: usize,
    metric: ErrorMetric,
    /// Indexed by triangle id.
    nodes: Vec<Node>,
    /// The first patch of each list.
    list_starts: Vec<u32>,
    pub lists: Vec<LeafList>,
    splits: PriorityQueue,
    /// Holds every triangle of each diamond that can be merged.
    merges: PriorityQueue,
    /// The readings of `travelled` and `turned` at which each priority goes stale.
    stale_by_travel: PriorityQueue,
    stale_by_turn: PriorityQueue,
    travelled: f64,
    turned: f64,
    viewpoint: Viewpoint,
    work: UpdateStats,
}

impl Refiner {
    /// Starts from the base mesh. `list_starts` cuts the patches into runs, each with a leaf list.
    pub fn new(
        table: Arc<PatchTable>,
        maps: &[Option<DisplacementMap>],
        list_starts: Vec<u32>,
        viewpoint: Viewpoint,
    ) -> Self {
        let trees = Bintrees::new(&tiles(&table));
        let mut refiner = Self {
            root_count: trees.leaf_count(),
            trees,
            metric: ErrorMetric::new(table, maps),
            nodes: Vec::new(),
            lists: list_starts.iter().map(|_| LeafList::default()).collect(),
            list_starts,
            splits: PriorityQueue::default(),
            merges: PriorityQueue::default(),
            stale_by_travel: PriorityQueue::default(),
            stale_by_turn: PriorityQueue::default(),
            travelled: 0.0,
            turned: 0.0,
            viewpoint,
            work: UpdateStats::default(),
        };
        refiner.add_leaves(&(0..refiner.root_count as Id).collect::<Vec<_>>());
        refiner
    }

    pub fn leaf_count(&self) -> usize {
        self.trees.leaf_count()
    }

    pub fn viewpoint(&self) -> &Viewpoint {
        &self.viewpoint
    }

    /// Splits and merges until the leaves suit `viewpoint`, with at most `budget` more of them
    /// than the base mesh has.
    pub fn update(&mut self, viewpoint: Viewpoint, budget: usize) -> UpdateStats {
        self.set_viewpoint(viewpoint);
        let limit = self.root_count + budget;
        while let Some((priority, id)) = self.merges.lowest()
            && (priority < MERGE_BELOW || self.leaf_count() > limit)
        {
            self.merge(id);
        }
        // Trading merges for splits need not end by itself; the next frame carries on.
        let mut swaps_left = budget;
        while let Some((priority, id)) = self.splits.highest()
            && priority > 1.0
        {
            // Each level above a leaf can force one more split.
            if self.leaf_count() + 2 * (usize::from(self.trees[id].depth) + 1) <= limit {
                self.split(id);
            } else if let Some((lowest, id)) = self.merges.lowest()
                && lowest < priority / 2.0
                && swaps_left > 0
            {
                self.merge(id);
                swaps_left -= 1;
            } else {
                self.work.over_budget = true;
                break;
            }
        }
        std::mem::take(&mut self.work)
    }

    /// Recomputes only those priorities that the camera's movement may have changed.
    fn set_viewpoint(&mut self, viewpoint: Viewpoint) {
        let earlier = std::mem::replace(&mut self.viewpoint, viewpoint);
        self.travelled += viewpoint.eye.distance(earlier.eye);
        self.turned += viewpoint.turn_from(&earlier);
        let same_tolerance = (viewpoint.tolerance / earlier.tolerance - 1.0).abs() < 1e-5;
        let by_travel = self.stale_by_travel.below(if same_tolerance {
            self.travelled
        } else {
            f64::INFINITY
        });
        let by_turn = self.stale_by_turn.below(self.turned);
        for id in by_travel.chain(by_turn).collect::<Vec<_>>() {
            self.requeue(id);
        }
    }

    /// Puts a triangle in the queues that it belongs in, and takes it out of the others.
    fn requeue(&mut self, id: Id) {
        let priority = |id: Id| {
            let node = &self.nodes[id as usize];
            self.viewpoint.priority(node.measured.bounds, node.error)
        };
        let triangle = &self.trees[id];
        let (mut split, mut merge) = (None, None);
        let mut own = None;
        if triangle.children.is_none() && triangle.depth < MAX_DEPTH {
            split = Some(own.insert(priority(id)).value);
        } else if self.trees.can_merge(id) {
            own = Some(priority(id));
            let diamond = self.trees.diamond(id);
            merge = diamond.map(|id| priority(id).value).reduce(f64::max);
        }
        self.work.evaluations += u32::from(own.is_some());
        self.splits.set(id, split);
        self.merges.set(id, merge);
        self.stale_by_travel
            .set(id, own.as_ref().map(|own| self.travelled + own.travel));
        self.stale_by_turn
            .set(id, own.as_ref().map(|own| self.turned + own.turn));
    }

    /// Splits a leaf, after whatever coarser neighbours stand in its way.
    fn split(&mut self, leaf: Id) {
        while self.trees[leaf].children.is_none() {
            let first = self.trees.first_to_split(leaf);
            let diamond: Vec<Id> = self.trees.diamond(first).collect();
            self.trees.split(first);
            diamond.iter().for_each(|&id| self.remove_from_list(id));
            self.add_leaves(&self.children_of(&diamond));
            self.requeue_with_parents(&diamond);
            self.work.splits += 1;
        }
    }

    fn merge(&mut self, id: Id) {
        let diamond: Vec<Id> = self.trees.diamond(id).collect();
        for child in self.children_of(&diamond) {
            self.remove_from_list(child);
            self.splits.set(child, None);
            self.stale_by_travel.set(child, None);
            self.stale_by_turn.set(child, None);
        }
        self.trees.merge(id);
        diamond.iter().for_each(|&id| self.add_to_list(id));
        self.requeue_with_parents(&diamond);
        self.work.merges += 1;
    }

    fn children_of(&self, diamond: &[Id]) -> Vec<Id> {
        diamond
            .iter()
            .filter_map(|&id| self.trees[id].children)
            .flatten()
            .collect()
    }

    /// A split or merge also decides whether the diamonds one level up can be merged.
    fn requeue_with_parents(&mut self, diamond: &[Id]) {
        let parents = diamond.iter().filter_map(|&id| self.trees[id].parent);
        let parent_diamonds: Vec<Id> = parents
            .flat_map(|parent| self.trees.diamond(parent))
            .collect();
        diamond
            .iter()
            .chain(&parent_diamonds)
            .for_each(|&id| self.requeue(id));
    }

    /// Measures new leaves. Each new edge lies among them alone, and gets one record for all.
    fn add_leaves(&mut self, leaves: &[Id]) {
        self.nodes.resize(self.trees.capacity(), Node::default());
        for &id in leaves {
            self.nodes[id as usize].measured = self.metric.measure(&self.trees[id]);
        }
        for &id in leaves {
            let parent = self.trees[id].parent;
            let sides = [0, 1, 2].map(|side| match parent.filter(|_| side == BASE) {
                Some(parent) => {
                    let is_second = self.trees[parent]
                        .children
                        .is_some_and(|children| children[1] == id);
                    self.nodes[parent as usize].sides[LEGS[usize::from(is_second)]]
                }
                None => self.shared_detail(Side::new(id, side)),
            });
            let own = LEGS
                .map(|leg| sides[leg].error(LEAF_OCTAVE))
                .into_iter()
                .fold(0.0, f32::max);
            let error = parent.map_or(own, |parent| own.min(self.nodes[parent as usize].error));
            let node = &mut self.nodes[id as usize];
            (node.sides, node.error) = (sides, error);
            self.add_to_list(id);
            self.requeue(id);
        }
    }

    /// An edge's record. The ring is always walked from the same side, so all get the same bits.
    fn shared_detail(&self, side: Side) -> EdgeDetail {
        let ring = self.trees.ring(side);
        let first = ring.min_by_key(|it| (it.triangle, it.index));
        let measured = |id: Id| &self.nodes[id as usize].measured;
        let ring = self.trees.ring(first.unwrap_or(side));
        edge_detail(ring.map(|it| (measured(it.triangle), it.index as usize)))
    }

    fn list_of(&self, id: Id) -> usize {
        self.list_starts
            .partition_point(|&start| start <= self.trees[id].patch)
            - 1
    }

    fn add_to_list(&mut self, id: Id) {
        let list = self.list_of(id);
        let (list, triangle) = (&mut self.lists[list], &self.trees[id]);
        let node = &mut self.nodes[id as usize];
        node.slot = list.leaves.len() as u32;
        list.changed.push(node.slot);
        list.triangles.push(id);
        list.leaves.push(Leaf {
            sides: node.sides,
            bounds: node.measured.bounds,
            corners: triangle.corners,
            patch_index: triangle.patch,
            padding: 0,
        });
    }

    fn remove_from_list(&mut self, id: Id) {
        let (list, slot) = (self.list_of(id), self.nodes[id as usize].slot);
        let list = &mut self.lists[list];
        list.leaves.swap_remove(slot as usize);
        list.triangles.swap_remove(slot as usize);
        if let Some(&moved) = list.triangles.get(slot as usize) {
            self.nodes[moved as usize].slot = slot;
            list.changed.push(slot);
        }
    }
}
