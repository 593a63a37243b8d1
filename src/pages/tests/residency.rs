use super::*;

/// 8x8 and 4x4 pages that stream, over a pinned level.
fn space() -> Arc<PageSpace> {
    small_space([256; 2], [true, false])
}

fn index(space: &PageSpace, level: u32, cell: [u32; 2]) -> u32 {
    space.images()[0].grid.index(Page { level, cell })
}

/// `bit` is a reach for shading, or 16 more for displacement.
fn demand(space: &PageSpace, requests: &[([u32; 2], u32)], bias: u32) -> Demand {
    let mut feedback = vec![0; space.indices().end as usize];
    for &(cell, bit) in requests {
        feedback[index(space, 0, cell) as usize] |= 1 << bit;
    }
    Demand::from_feedback(space, &feedback, bias)
}

fn serve(space: &PageSpace, residency: &mut Residency, cells: &[[u32; 2]]) -> ResidencyUpdate {
    let requests: Vec<_> = cells.iter().map(|&cell| (cell, 0)).collect();
    let missing = residency.request(&demand(space, &requests, 0));
    residency.admit(
        missing
            .into_iter()
            .map(|index| (index, space.load(index).unwrap()))
            .collect(),
    )
}

#[test]
fn every_page_has_an_index_of_its_own() {
    for size in [[1, 1], [129, 1], [257, 1023], [86400, 43200]] {
        let shape = Shape {
            width: size[0],
            height: size[1],
            channels: 1,
            kind: SampleKind::U8,
        };
        let grid = PageGrid::new(shape, [128, 64], [false; 2]);
        for page in (0..shape.level_count()).flat_map(|level| grid.pages(level)) {
            assert!(grid.index(page) < grid.table_length());
            assert_eq!(grid.page(grid.index(page)), Some(page));
        }
    }
}

#[test]
fn demand_has_displacement_first_then_ancestors_before_pages_and_wraps() {
    const LEFT_AND_TOP: u32 = 0b0101;
    let space = space();
    let demand = demand(&space, &[([0, 0], LEFT_AND_TOP), ([4, 5], 16)], 0);
    let expected = [
        (1, [2, 2]),
        (0, [4, 5]),
        (1, [0, 0]),
        (1, [3, 0]),
        (0, [0, 0]),
        (0, [7, 0]),
    ];
    assert_eq!(
        demand.pages(),
        expected.map(|(level, cell)| index(&space, level, cell))
    );
    assert_eq!(demand.displacement_pages().len(), 2);
}

#[test]
fn the_least_recently_used_page_goes_and_its_slot_is_reused() {
    let space = space();
    let mut residency = Residency::new(space.clone(), 4);
    let slots = [[0, 0], [1, 0], [0, 1]].map(|cell| {
        serve(&space, &mut residency, &[cell])
            .arrived
            .pop()
            .unwrap()
            .slot
    });
    assert!(serve(&space, &mut residency, &[[0, 0]]).arrived.is_empty());
    let update = serve(&space, &mut residency, &[[1, 1]]);
    assert_eq!(update.evicted, [index(&space, 0, [1, 0])]);
    assert_eq!(update.arrived[0].slot, slots[1]);
}

#[test]
fn demand_beyond_the_capacity_evicts_nothing_that_it_uses() {
    let space = space();
    let mut residency = Residency::new(space.clone(), 3);
    let cells = [[0, 0], [1, 0], [0, 1], [1, 1]];
    assert_eq!(serve(&space, &mut residency, &cells).arrived.len(), 3);
    assert!(serve(&space, &mut residency, &cells).arrived.is_empty());
}

#[test]
fn the_loader_delivers_each_page_once() {
    let space = space();
    let (loader, pages) = (
        Loader::new(&space).unwrap(),
        space.pages(false).collect::<Vec<_>>(),
    );
    let mut waiting = pages.clone();
    while !waiting.is_empty() {
        loader.request(waiting.iter().copied());
        std::thread::yield_now();
        for (index, texels) in loader.take(5) {
            assert_eq!(texels.unwrap(), space.load(index).unwrap());
            waiting.remove(
                waiting
                    .iter()
                    .position(|&it| it == index)
                    .expect("it is delivered once"),
            );
        }
    }
}

#[test]
fn the_bias_settles_even_if_a_sharper_view_needs_more_than_it_seemed_to() {
    let space = space();
    let mut residency = Residency::new(space.clone(), 10);
    let row = |length: u32| (0..length).map(|x| ([x, 0], 0)).collect::<Vec<_>>();
    let mut biases_when_blurred_sees = |length| {
        [(); 5].map(|()| {
            let seen = if residency.bias() == 0 { 8 } else { length };
            residency.adapt_bias(&demand(&space, &row(seen), residency.bias()), 10);
            residency.bias()
        })
    };
    assert_eq!(biases_when_blurred_sees(8), [1; 5]);
    assert_eq!(biases_when_blurred_sees(4), [0, 1, 1, 1, 1]);
}
