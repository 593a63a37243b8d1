//! Cutting a cage into charts, flattening them and packing them into one square.
//!
//! A part that will not lie flat is cut in two along its cheapest seam, until every part does.
//! Then neighbours are joined again wherever they still lie flat together. Faces are never cut.

mod cholesky;
mod cut;
mod flatten;
mod flow;
mod graph;
mod pack;

use glam::Vec2;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::mesh::Cage;
use flatten::Chart;
use graph::FaceGraph;

/// Flattening takes time that grows with the square of a chart's size.
const MAX_FACES: usize = 20_000;
/// Charts are joined only along this fraction of the shorter outline or more, to stay compact.
const MIN_CONTACT: f32 = 0.15;
const JOINING_ROUNDS: usize = 64;
/// While less of the image than this is used, the chart that packs worst is cut in two.
const TARGET_USE: f32 = 0.64;
/// Charts lie 1/128 of the image apart, or further while [`MIN_USE`] of it is still used.
const GUTTERS: [usize; 4] = [128, 96, 64, 48];
const MIN_USE: f32 = 0.61;
const REPACKINGS: usize = 8;
/// With more charts than this, no single one holds the packing back.
const FEW_CHARTS: usize = 64;

/// Texture coordinates for every corner. `stretch` is the most that a chart may have on average,
/// and `subdivided` says that the faces stand for a smooth surface.
pub fn unwrap(cage: &Cage, stretch: f32, subdivided: bool) -> Vec<Vec2> {
    let graph = FaceGraph::new(cage, stretch.into(), subdivided);
    let parts = graph.connected_parts(&Vec::from_iter(0..cage.faces.len()));
    let mut charts = join(&graph, flatten_all(&graph, parts));

    let mut best = pack::pack(&graph, &charts, GUTTERS[0]);
    let mut best_charts = charts.clone();
    for _ in 0..REPACKINGS {
        if best.used >= TARGET_USE || charts.len() > FEW_CHARTS {
            break;
        }
        let divisible = (0..charts.len()).filter(|&index| charts[index].faces.len() > 1);
        let by_size = |&a: &usize, &b: &usize| charts[a].span().total_cmp(&charts[b].span());
        let Some(widest) = divisible.max_by(by_size) else {
            break;
        };
        let halves = cut::bisect(&graph, &charts.swap_remove(widest).faces);
        charts.extend(flatten_all(&graph, halves));
        let packed = pack::pack(&graph, &charts, GUTTERS[0]);
        if packed.used > best.used + 0.01 {
            (best, best_charts) = (packed, charts.clone());
        }
    }
    let wider = GUTTERS[1..]
        .iter()
        .map(|&gutters| pack::pack(&graph, &best_charts, gutters));
    let best_wider = wider.take_while(|packed| packed.used >= MIN_USE).last();
    best_wider.unwrap_or(best).uvs
}

fn flatten_all(graph: &FaceGraph, parts: Vec<Vec<usize>>) -> Vec<Chart> {
    let charts_of = |faces: Vec<usize>| match (flattened(graph, &faces), &faces[..]) {
        (Some(chart), _) => vec![chart],
        (None, &[face]) => vec![Chart::regular(graph, face)],
        (None, _) => flatten_all(graph, cut::bisect(graph, &faces)),
    };
    parts.into_par_iter().flat_map_iter(charts_of).collect()
}

fn flattened(graph: &FaceGraph, faces: &[usize]) -> Option<Chart> {
    (faces.len() <= MAX_FACES).then(|| Chart::new(graph, faces))?
}

/// Removes seams, the most conspicuous first.
fn join(graph: &FaceGraph, mut charts: Vec<Chart>) -> Vec<Chart> {
    // A chart only grows, so its first face and its size name it.
    let name = |chart: &Chart| (chart.faces[0], chart.faces.len());
    let mut tried = FxHashSet::default();
    for _ in 0..JOINING_ROUNDS {
        let mut busy = vec![false; charts.len()];
        let mut pairs = neighbours(graph, &charts);
        pairs.retain(|&[a, b]| {
            let chosen = !busy[a] && !busy[b] && tried.insert([a, b].map(|at| name(&charts[at])));
            (busy[a], busy[b]) = (busy[a] || chosen, busy[b] || chosen);
            chosen
        });
        if pairs.is_empty() {
            break;
        }
        let together = |&[a, b]: &[usize; 2]| {
            let faces = [&charts[a].faces[..], &charts[b].faces].concat();
            Some((a, b, flattened(graph, &faces)?))
        };
        for (a, b, chart) in pairs.par_iter().filter_map(together).collect::<Vec<_>>() {
            charts[a] = chart;
            charts[b].faces.clear();
        }
        charts.retain(|chart| !chart.faces.is_empty());
    }
    charts
}

/// The pairs of charts that are worth joining, best first.
fn neighbours(graph: &FaceGraph, charts: &[Chart]) -> Vec<[usize; 2]> {
    let mut chart_of = vec![0; graph.areas.len()];
    for (index, chart) in charts.iter().enumerate() {
        chart.faces.iter().for_each(|&face| chart_of[face] = index);
    }
    let mut outlines = vec![f32::MIN_POSITIVE; charts.len()];
    let mut contacts = FxHashMap::<[usize; 2], Vec2>::default();
    for (face, &chart) in chart_of.iter().enumerate() {
        for (side, other) in graph.neighbours(face) {
            let seam = Vec2::new(graph.length(side), graph.seam_cost(side));
            if chart != chart_of[other] {
                outlines[chart] += seam.x;
            }
            if chart < chart_of[other] {
                *contacts.entry([chart, chart_of[other]]).or_default() += seam;
            }
        }
    }
    let shares = contacts.into_iter();
    let mut shares: Vec<_> = shares
        .map(|([a, b], seam)| ([a, b], seam / outlines[a].min(outlines[b])))
        .filter(|(_, share)| share.x >= MIN_CONTACT)
        .collect();
    shares.sort_by(|a, b| b.1.y.total_cmp(&a.1.y).then(a.0.cmp(&b.0)));
    shares.into_iter().map(|(pair, _)| pair).collect()
}

#[cfg(test)]
mod tests;
