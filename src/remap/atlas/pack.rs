//! Packing charts into the unit square by their true outlines, on a grid.

use std::f32::consts::{FRAC_PI_2, TAU};

use glam::Vec2;
use rayon::prelude::*;

use super::flatten::Chart;
use super::shape::Shape;

/// Cells kept clear round each chart.
const PADDING: f32 = 2.0;
const FINEST_GRID: usize = 4096;
/// The grid gets finer, and the gutters narrower, while they would take more of the image than this.
const GUTTER_SHARE: f32 = 0.25;
/// The largest charts try many turns and every gap. The rest must be quick, as there may be thousands.
const CAREFUL_CHARTS: usize = 128;
const SEARCH_STEPS: usize = 7;

pub struct Packed {
    /// For every corner of the cage.
    pub uvs: Vec<Vec2>,
    /// The share of the square that the charts cover.
    pub used: f32,
}

/// `gutters` is how many gutters' widths make the side of the image, unless charts are many.
pub fn pack(shape: &Shape, charts: &[Chart], gutters: usize) -> Packed {
    let mut charts: Vec<(&Chart, Vec2)> = charts.iter().map(|it| (it, upright(it))).collect();
    charts.sort_by_cached_key(|&(chart, turn)| std::cmp::Reverse(box_area(chart, turn).to_bits()));
    let area: f32 = charts.iter().map(|(chart, _)| chart.area()).sum();
    let sides = charts.iter().flat_map(|(chart, _)| &chart.outline);
    let outline = sides.map(|[a, b]| a.distance(*b)).sum::<f32>() / area.sqrt();
    let mut grid = gutters * 2 * PADDING as usize;
    while (grid < FINEST_GRID && outline * PADDING > GUTTER_SHARE * grid as f32)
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

    let mut uvs = vec![Vec2::ZERO; shape.topology.corner_count()];
    for ((chart, _), place) in charts.iter().zip(places) {
        let corners = chart
            .faces
            .iter()
            .flat_map(|&face| shape.cage.faces.corners(face));
        for (corner, &point) in corners.zip(&chart.points) {
            uvs[corner] = place.of(point) / grid as f32;
        }
    }
    let used = area * (scale / grid as f32).powi(2);
    Packed { uvs, used }
}

fn box_area(chart: &Chart, turn: Vec2) -> f32 {
    let [low, high] = chart.extent(turn);
    (high - low).element_product()
}

/// The turn that gives a chart its smallest box.
fn upright(chart: &Chart) -> Vec2 {
    let turns = (0..90).map(|step| Vec2::from_angle(step as f32 / 90.0 * FRAC_PI_2));
    let best = turns.min_by_key(|&turn| box_area(chart, turn).to_bits());
    best.unwrap_or(Vec2::X)
}

/// From a chart to the grid.
#[derive(Clone, Copy)]
struct Place {
    /// A complex number, which scales too.
    turn: Vec2,
    shift: Vec2,
}

impl Place {
    fn of(self, point: Vec2) -> Vec2 {
        self.turn.rotate(point) + self.shift
    }
}

/// Drops each chart in turn to the lowest place that has room for it.
fn place_all(charts: &[(&Chart, Vec2)], size: usize, scale: f32) -> Option<Vec<Place>> {
    let mut grid = Grid {
        size,
        ends: vec![0; size * size],
    };
    let (mut places, mut last_row) = (Vec::new(), 0_usize);
    for (rank, &(chart, upright)) in charts.iter().enumerate() {
        let careful = rank < CAREFUL_CHARTS;
        let turns = if careful { 16 } else { 4 };
        let attempt = |step: usize| {
            let turn = Vec2::from_angle(TAU * step as f32 / turns as f32).rotate(upright);
            let mask = Mask::new(chart, turn * scale, size)?;
            let starts_afresh = careful || rank.is_power_of_two();
            let lowest = if starts_afresh {
                0
            } else {
                last_row.saturating_sub(mask.height)
            };
            Some((grid.find_room(&mask, lowest)?, mask))
        };
        let attempts = (0..turns)
            .into_par_iter()
            .with_min_len(4)
            .filter_map(attempt);
        let ([x, y], mask) = attempts.min_by_key(|([x, y], mask)| (y + mask.height, *y, *x))?;
        grid.fill(&mask, [x, y]);
        last_row = y;
        places.push(Place {
            shift: mask.place.shift + Vec2::new(x as f32, y as f32),
            ..mask.place
        });
    }
    Some(places)
}

/// The cells that a chart and its padding touch.
struct Mask {
    place: Place,
    width: usize,
    height: usize,
    /// Each a row, its first cell and the one after its last; longest first.
    runs: Vec<[usize; 3]>,
}

impl Mask {
    /// `None` if it would not fit an empty grid.
    fn new(chart: &Chart, turn: Vec2, grid: usize) -> Option<Self> {
        let [low, high] = chart.extent(turn);
        let place = Place {
            turn,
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
    fn find_room(&self, mask: &Mask, lowest: usize) -> Option<[usize; 2]> {
        (lowest..=self.size - mask.height).find_map(|y| {
            let mut x = 0;
            while x + mask.width <= self.size {
                let past_obstacle = mask.runs.iter().find_map(|&[row, start, end]| {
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

    fn fill(&mut self, mask: &Mask, [x, y]: [usize; 2]) {
        for &[row, start, end] in &mask.runs {
            let end = (x + end) as u16;
            let cells = &mut self.ends[(y + row) * self.size..][x + start..self.size];
            let behind = cells.iter_mut().take_while(|cell| **cell < end);
            behind.for_each(|cell| *cell = end);
        }
    }
}
