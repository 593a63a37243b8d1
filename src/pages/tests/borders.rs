use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::*;
use crate::pages::borders::Strip;

/// What a border texel must be, worked out from whole levels with no memory of earlier states.
fn model(
    grid: &PageGrid,
    levels: &[Samples],
    resident: &BTreeSet<u32>,
    own: u32,
    position: [i64; 2],
) -> f32 {
    let size = |level: u32| grid.shape.level(level).size().map(i64::from);
    let wrapped = [0, 1].map(|axis| match grid.repeats[axis] {
        true => position[axis].rem_euclid(size(own)[axis]),
        false => position[axis].clamp(0, size(own)[axis] - 1),
    });
    let sample = |level: u32| {
        let centre = [0, 1].map(|axis| {
            (wrapped[axis] as f64 + 0.5) * size(level)[axis] as f64 / size(own)[axis] as f64
        });
        let cell = centre.map(|along| along as u32 / 32);
        resident.get(&grid.index(Page { level, cell }))?;
        let mut sum = 0.0;
        for tap in [[0, 0], [1, 0], [0, 1], [1, 1]] {
            let texel = [0, 1].map(|axis| (centre[axis] - 0.5).floor() as i64 + tap[axis]);
            let weight = [0, 1].map(|axis| 1.0 - (texel[axis] as f64 + 0.5 - centre[axis]).abs());
            let [x, y] = [0, 1].map(|axis| {
                let first = i64::from(cell[axis]) * 32;
                texel[axis].clamp(first, (first + 31).min(size(level)[axis] - 1))
            });
            sum += weight[0]
                * weight[1]
                * f64::from(levels[level as usize].value((y * size(level)[0] + x) as usize));
        }
        Some(sum as f32)
    };
    (own..).find_map(sample).unwrap()
}

/// Toggles pages in batches, keeps the strips as an atlas would, and counts texels that are wrong.
fn wrong_texels(
    size: [u32; 2],
    repeats: [bool; 2],
    batches: &[BTreeSet<usize>],
    refresh: bool,
) -> usize {
    let space = small_space(size, repeats);
    let PagedImage { image, grid, .. } = &space.images()[0];
    let levels: Vec<_> = (0..image.shape().level_count())
        .map(|number| level(image, number))
        .collect();
    let streamed: Vec<u32> = space.pages(false).collect();
    let toggles = batches.iter().map(|batch| {
        batch
            .iter()
            .map(|pick| streamed[pick % streamed.len()])
            .collect()
    });
    let (mut borders, mut resident, mut atlas) = (
        Borders::new(space.clone()),
        BTreeSet::new(),
        BTreeMap::new(),
    );
    let mut wrong = 0;
    for batch in [space.pages(true).collect::<BTreeSet<u32>>()]
        .into_iter()
        .chain(toggles)
    {
        let mut update = ResidencyUpdate::default();
        for &index in &batch {
            if resident.insert(index) {
                update.arrived.push(LoadedPage {
                    index,
                    slot: None,
                    texels: Arc::new(space.load(index).unwrap()),
                });
            } else {
                resident.remove(&index);
                update.evicted.push(index);
            }
        }
        atlas.extend(
            borders
                .apply(&update)
                .into_iter()
                .filter(|(index, _)| refresh || batch.contains(index)),
        );
        for index in &resident {
            let page = grid.page(*index).unwrap();
            let Rect {
                origin,
                size: [width, height],
            } = grid.rect(page);
            assert_eq!(
                atlas[index]
                    .iter()
                    .map(|strip| strip.rect.area() as u32)
                    .sum::<u32>(),
                2 * (width + height) + 4
            );
            for Strip { rect, texels } in &atlas[index] {
                for number in 0..rect.area() as u32 {
                    let within = [number % rect.size[0], number / rect.size[0]];
                    let position = [0, 1]
                        .map(|axis| i64::from(origin[axis] + rect.origin[axis] + within[axis]) - 1);
                    let expected = model(grid, &levels, &resident, page.level, position);
                    wrong += usize::from((texels.value(number as usize) - expected).abs() > 1e-5);
                }
            }
        }
    }
    wrong
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn borders_equal_the_model_after_any_loads_and_evictions(
        size in [65..300_u32, 1..200_u32],
        repeats in any::<[bool; 2]>(),
        batches in prop::collection::vec(prop::collection::btree_set(0..1000_usize, 1..8), 1..16),
    ) {
        prop_assert_eq!(wrong_texels(size, repeats, &batches, true), 0);
    }
}

#[test]
fn borders_that_are_not_refreshed_differ_from_the_model() {
    let neighbours = [[0].into(), [1].into()];
    assert_eq!(wrong_texels([128; 2], [false; 2], &neighbours, true), 0);
    assert!(wrong_texels([128; 2], [false; 2], &neighbours, false) >= 30);
}
