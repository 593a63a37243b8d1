//! Packing charts into the unit square by their true outlines, on a grid.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::Vec2;
use rayon::prelude::*;

use super::flatten::Chart;
use super::graph::FaceGraph;

/// Cells kept clear round each chart.
const PADDING: f32 = 2.0;
const FINEST_GRID: usize = 4096;
/// The grid gets finer, which narrows the gutters, until they take no more of the image than this.
const MAX_GUTTER_FRACTION: f32 = 0.25;
/// This many of the largest charts try many rotations and every gap. The rest must be quick,
/// as there may be thousands.
const CAREFUL_CHARTS: usize = 128;
const SEARCH_STEPS: usize = 7;

pub struct Packed {
    /// Texture coordinates for every corner of the cage.
    pub uvs: Vec<Vec2>,
    /// The fraction of the square that the charts cover.
    pub used: f32,
}

/// `gutters` is how many gutters' widths make the side of the image, unless charts are many.
pub fn pack(graph: &FaceGraph, charts: &[Chart], gutters: usize) -> Packed {
    let mut charts: Vec<(&Chart, Vec2)> = charts.iter().map(|it| (it, upright(it))).collect();
    charts.sort_by_cached_key(|&(chart, rotation)| {
        std::cmp::Reverse(box_area(chart, rotation).to_bits())
    });
    let area: f32 = charts.iter().map(|(chart, _)| chart.area()).sum();
    let sides = charts.iter().flat_map(|(chart, _)| &chart.outline);
    let outline = sides.map(|[a, b]| a.distance(*b)).sum::<f32>() / area.sqrt();
    let mut grid = gutters * 2 * PADDING as usize;
    while (grid < FINEST_GRID && outline * PADDING > MAX_GUTTER_FRACTION * grid as f32)
        || grid * grid < 200 * charts.len()
    {
        grid *= 2;
    }

    // The scale, in cells to the unit, falls until the charts fit and then closes in on the best.
    let mut too_large = grid as f32 / area.sqrt();
    let (mut scale, mut places) = loop {
        match place_all(&charts, grid, 0.85 * too_large) {
            Some(places) => break (0.85 * too_large, places),
            None => too_large *= 0.85,
        }
    };
    for _ in 0..SEARCH_STEPS {
        let between = scale.midpoint(too_large);
        match place_all(&charts, grid, between) {
            Some(better) => (scale, places) = (between, better),
            None => too_large = between,
        }
    }

    let mut uvs = vec![Vec2::ZERO; graph.topology.corner_count()];
    for ((chart, _), place) in charts.iter().zip(places) {
        let corners = chart
            .faces
            .iter()
            .flat_map(|&face| graph.cage.faces.corners(face));
        for (corner, &point) in corners.zip(&chart.points) {
            uvs[corner] = place.of(point) / grid as f32;
        }
    }
    let used = area * (scale / grid as f32).powi(2);
    Packed { uvs, used }
}

fn box_area(chart: &Chart, rotation: Vec2) -> f32 {
    let [low, high] = chart.extent(rotation);
    (high - low).element_product()
}

/// The rotation that gives a chart its smallest bounding box.
fn upright(chart: &Chart) -> Vec2 {
    let rotations = (0..90).map(|step| Vec2::from_angle(step as f32 / 90.0 * FRAC_PI_2));
    let best = rotations.min_by_key(|&rotation| box_area(chart, rotation).to_bits());
    best.unwrap_or(Vec2::X)
}

/// The transform from a chart to the grid.
#[derive(Clone, Copy)]
struct ChartTransform {
    /// A complex number, which rotates and scales.
    rotation: Vec2,
    shift: Vec2,
}

impl ChartTransform {
    fn of(self, point: Vec2) -> Vec2 {
        self.rotation.rotate(point) + self.shift
    }
}

/// Drops each chart in turn to the lowest place that has room for it.
fn place_all(charts: &[(&Chart, Vec2)], size: usize, scale: f32) -> Option<Vec<ChartTransform>> {
    let mut grid = Grid {
        size,
        ends: vec![0; size * size],
    };
    let (mut places, mut last_row) = (Vec::new(), 0_usize);
    for (rank, &(chart, upright)) in charts.iter().enumerate() {
        let careful = rank < CAREFUL_CHARTS;
        let rotations = if careful { 16 } else { 4 };
        let attempt = |step: usize| {
            let rotation = Vec2::from_angle(TAU * step as f32 / rotations as f32).rotate(upright);
            let footprint = Footprint::new(chart, rotation * scale, size)?;
            let starts_afresh = careful || rank.is_power_of_two();
            let lowest = if starts_afresh {
                0
            } else {
                last_row.saturating_sub(footprint.height)
            };
            Some((grid.find_room(&footprint, lowest)?, footprint))
        };
        let attempts = (0..rotations)
            .into_par_iter()
            .with_min_len(4)
            .filter_map(attempt);
        let ([x, y], footprint) =
            attempts.min_by_key(|([x, y], footprint)| (y + footprint.height, *y, *x))?;
        grid.fill(&footprint, [x, y]);
        last_row = y;
        places.push(ChartTransform {
            shift: footprint.place.shift + Vec2::new(x as f32, y as f32),
            ..footprint.place
        });
    }
    Some(places)
}

/// The cells that a chart and its padding touch.
struct Footprint {
    place: ChartTransform,
    width: usize,
    height: usize,
    /// Runs of cells as [row, start, end], longest first.
    runs: Vec<[usize; 3]>,
}

impl Footprint {
    /// `None` if it would not fit an empty grid.
    fn new(chart: &Chart, rotation: Vec2, grid: usize) -> Option<Self> {
        let [low, high] = chart.extent(rotation);
        let place = ChartTransform {
            rotation,
            shift: PADDING - low,
        };
        let [width, height] = (high - low + 2.0 * PADDING)
            .to_array()
            .map(|it| it.ceil() as usize);
        if width.max(height) > grid {
            return None;
        }
        let (mut runs, mut crossings) = (Vec::new(), Vec::new());
        let mut cover = |row: usize, a: f32, b: f32| {
            let end = (a.max(b) + PADDING).ceil() as usize;
            runs.push([row, (a.min(b) - PADDING) as usize, end.min(width)]);
        };
        for side in &chart.outline {
            let [a, b] = side.map(|point| place.of(point));
            let (low, high) = if a.y < b.y { (a, b) } else { (b, a) };
            let x_at = |y: f32| match y {
                _ if y <= low.y => low.x,
                _ if y >= high.y => high.x,
                _ => low.x + (high.x - low.x) * (y - low.y) / (high.y - low.y),
            };
            for row in (low.y - PADDING) as usize..((high.y + PADDING).ceil() as usize).min(height)
            {
                let y = row as f32;
                cover(row, x_at(y - PADDING), x_at(y + 1.0 + PADDING));
                if (low.y..high.y).contains(&y) {
                    crossings.push((row, x_at(y)));
                }
            }
        }
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for &[(row, enters), (_, leaves)] in crossings.as_chunks().0 {
            cover(row, enters, leaves);
        }
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let joins = next[0] == run[0] && next[1] <= run[2];
            run[2] = run[2].max(if joins { next[2] } else { 0 });
            joins
        });
        runs.sort_by_key(|&[_, start, end]| std::cmp::Reverse(end - start));
        Some(Self {
            place,
            width,
            height,
            runs,
        })
    }
}

struct Grid {
    size: usize,
    /// For each cell, where the last full run ends that starts in its row no further right than it.
    ends: Vec<u16>,
}

impl Grid {
    fn find_room(&self, footprint: &Footprint, lowest: usize) -> Option<[usize; 2]> {
        (lowest..=self.size - footprint.height).find_map(|y| {
            let mut x = 0;
            while x + footprint.width <= self.size {
                let past_obstacle = footprint.runs.iter().find_map(|&[row, start, end]| {
                    let full_until = usize::from(self.ends[(y + row) * self.size + x + end - 1]);
                    (full_until > x + start).then(|| full_until - start)
                });
                match past_obstacle {
                    Some(further) => x = further,
                    None => return Some([x, y]),
                }
            }
            None
        })
    }

    fn fill(&mut self, footprint: &Footprint, [x, y]: [usize; 2]) {
        for &[row, start, end] in &footprint.runs {
            let end = (x + end) as u16;
            let cells = &mut self.ends[(y + row) * self.size..][x + start..self.size];
            let behind = cells.iter_mut().take_while(|cell| **cell < end);
            behind.for_each(|cell| *cell = end);
        }
    }
}
