//! Runs of patches that one pipeline draws, and the blocks that the CPU culls them in.

use std::ops::Range;

use crate::render::resources::bounds::{Aabb, Frustum};
use crate::surface::{Domain, Surface};

/// Large enough that culling costs the CPU little; the GPU culls what is left. It divides into
/// whole indirect draws of 64 patches, and of 15.
const BLOCK_PATCHES: u32 = 960;

/// Consecutive patches with one material and one domain.
pub struct PatchRun {
    pub material: u32,
    pub domain: Domain,
    pub patches: Range<u32>,
    /// The patches of each block, and their bounds in model space, before displacement.
    blocks: Vec<(Range<u32>, Aabb)>,
}

pub fn runs(surface: &Surface) -> Vec<PatchRun> {
    let kind = |patch: u32| {
        let material = surface.patches[patch as usize].material;
        (material, surface.patch_table.domain(patch as usize))
    };
    let patch_bounds = |patch: u32| {
        let sphere = surface.geometry.patch_bounds[patch as usize];
        Aabb::around([sphere.truncate() + surface.patch_table.origin]).grown(sphere.w)
    };
    let block = |patches: Range<u32>| {
        let bounds = patches.clone().map(patch_bounds);
        (patches, bounds.fold(Aabb::EMPTY, Aabb::union))
    };

    let (mut runs, mut start, count) = (Vec::new(), 0, surface.patches.len() as u32);
    while start < count {
        let (material, domain) = kind(start);
        let end = (start..count)
            .find(|&patch| kind(patch) != (material, domain))
            .unwrap_or(count);
        let blocks = chunks(start..end, BLOCK_PATCHES).map(block).collect();
        runs.push(PatchRun {
            material,
            domain,
            patches: start..end,
            blocks,
        });
        start = end;
    }
    runs
}

impl PatchRun {
    pub fn bounds(&self) -> Aabb {
        self.blocks
            .iter()
            .map(|&(_, bounds)| bounds)
            .fold(Aabb::EMPTY, Aabb::union)
    }

    /// The blocks that may be in view, with neighbours joined.
    pub fn visible(&self, frustum: Frustum) -> impl Iterator<Item = Range<u32>> {
        let seen = self
            .blocks
            .iter()
            .filter(move |(_, bounds)| frustum.may_see(bounds));
        let mut seen = seen.map(|(patches, _)| patches.clone()).peekable();
        std::iter::from_fn(move || {
            let mut joined = seen.next()?;
            while let Some(next) = seen.next_if(|next| next.start == joined.end) {
                joined.end = next.end;
            }
            Some(joined)
        })
    }
}

/// Cuts `range` into pieces of at most `size`.
pub fn chunks(range: Range<u32>, size: u32) -> impl Iterator<Item = Range<u32>> {
    let end = range.end;
    range
        .step_by(size as usize)
        .map(move |start| start..end.min(start.saturating_add(size)))
}
