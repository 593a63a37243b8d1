//! Runs of patches that one pipeline draws, and the clusters that they are culled in.

use std::ops::Range;

use crate::render::view::{Aabb, Frustum};
use crate::surface::{Domain, Surface};

/// Large enough that culling costs the CPU little; the control shader culls what is left.
const CLUSTER_PATCHES: u32 = 64;

/// Consecutive patches with one material and one domain.
pub struct Run {
    pub material: u32,
    pub domain: Domain,
    pub patches: Range<u32>,
    /// With their bounds in model space, before displacement.
    clusters: Vec<(Range<u32>, Aabb)>,
}

pub fn chunks(range: Range<u32>, size: u32) -> impl Iterator<Item = Range<u32>> {
    let end = range.end;
    range
        .step_by(size as usize)
        .map(move |start| start..end.min(start.saturating_add(size)))
}

/// Where a driver limits a draw's patches, clusters of that size cost no further draws.
pub fn runs(surface: &Surface, most_per_draw: Option<u32>) -> Vec<Run> {
    let kind = |patch: u32| {
        (
            surface.patches[patch as usize].material,
            surface.patchwork.domain(patch as usize),
        )
    };
    let patch_bounds = |patch: u32| {
        let sphere = surface.patches[patch as usize].bounds;
        Aabb::around([sphere.truncate() + surface.patchwork.origin]).grown(sphere.w)
    };
    let cluster = |patches: Range<u32>| {
        (
            patches.clone(),
            patches.map(patch_bounds).fold(Aabb::EMPTY, Aabb::union),
        )
    };

    let (mut runs, mut start, count) = (Vec::new(), 0, surface.patches.len() as u32);
    while start < count {
        let (material, domain) = kind(start);
        let end = (start..count)
            .find(|&patch| kind(patch) != (material, domain))
            .unwrap_or(count);
        let clusters = chunks(start..end, most_per_draw.unwrap_or(CLUSTER_PATCHES))
            .map(cluster)
            .collect();
        runs.push(Run {
            material,
            domain,
            patches: start..end,
            clusters,
        });
        start = end;
    }
    runs
}

impl Run {
    pub fn bounds(&self) -> Aabb {
        self.clusters
            .iter()
            .map(|&(_, bounds)| bounds)
            .fold(Aabb::EMPTY, Aabb::union)
    }

    /// The clusters that may be in view, with neighbours joined.
    pub fn visible(&self, frustum: Frustum) -> impl Iterator<Item = Range<u32>> {
        let seen = self
            .clusters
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
