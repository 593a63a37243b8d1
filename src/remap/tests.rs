use glam::{Vec2, Vec3};

use super::{Report, cube, polycube};
use crate::mesh::{Cage, Crease};
use crate::surface::{PatchTable, Subdivision, SurfaceOptions, subdivided};
use crate::testing::shapes;

fn options(subdivision: Subdivision) -> SurfaceOptions {
    SurfaceOptions {
        subdivision: Some(subdivision),
        ..SurfaceOptions::default()
    }
}

fn cube_report(mut cage: Cage) -> Report {
    cage.map_to_cube(cube::centre(&cage));
    Report::of(&cage, &options(Subdivision::None)).unwrap()
}

#[test]
fn a_cube_fills_its_cube_map_evenly_and_a_ring_overlaps_everywhere() {
    let report = cube_report(shapes::cube());
    assert_eq!(
        (report.charts, report.overlap, report.flipped_faces),
        (6, 0.0, 0)
    );
    assert!(
        report.high_stretch < 1.01 && (report.texel_use - 49.0 / 64.0).abs() < 0.01,
        "{report:?}"
    );
    assert!(cube_report(shapes::torus(16, 8)).overlap > 0.5);
}

#[test]
fn a_ring_lies_on_its_polycube_without_overlap() {
    let surface = options(Subdivision::CatmullClark);
    let mut cage = polycube::refined(&shapes::torus(8, 6), &surface, 12);
    let fit = polycube::fit(&cage, 12);
    assert!(fit.thin.is_none());
    assert!(
        !fit.mapping.voxels.is_solid(fit.mapping.voxels.size() / 2),
        "the hole is filled"
    );
    cage.map_to(fit.mapping, &fit.coordinates);
    let report = Report::of(&cage, &surface).unwrap();
    assert!(
        report.overlap < 0.002 && report.mean_stretch < 1.6,
        "{report:?}"
    );
}

#[test]
fn a_plate_thinner_than_a_cube_is_reported() {
    let mut plate = shapes::cube();
    plate
        .positions
        .iter_mut()
        .for_each(|position| position.z *= 0.05);
    let plate = polycube::refined(&plate, &options(Subdivision::None), 8);
    let thin = polycube::fit(&plate, 8).thin.unwrap();
    assert!(
        thin.share > 0.5 && thin.position.z.abs() <= 0.05,
        "{thin:?}"
    );
}

#[test]
fn a_subdivided_cage_stands_for_the_same_surface() {
    let mut cage = shapes::with_islands(shapes::tower(5), 1);
    cage.tags.creases.push(Crease {
        ends: [0, 1],
        sharpness: 1.7,
    });
    cage.tags.corners.push((7, 2.5));
    for subdivision in [
        Subdivision::CatmullClark,
        Subdivision::Loop,
        Subdivision::None,
    ] {
        let surface = options(subdivision);
        let once = subdivided(&cage, &surface);
        let [coarse, fine] =
            [&once, &subdivided(&once, &surface)].map(|it| PatchTable::new(it, &surface, &[]));
        let samples = |table: &PatchTable, t: f32| -> Vec<(Vec3, Vec2)> {
            let sides = (0..table.topology.corner_count()).map(|side| table.on_side(side, t));
            sides
                .map(|(patch, uv)| {
                    (
                        table.evaluate(patch, uv).position,
                        table.texcoord(patch, uv),
                    )
                })
                .collect()
        };
        let corners = samples(&fine, 0.0);
        for (position, uv) in samples(&coarse, 0.5) {
            let is_same = |other: &(Vec3, Vec2)| {
                other.0.distance(position) < 1e-3 && other.1.distance(uv) < 1e-5
            };
            assert!(corners.iter().any(is_same), "{subdivision:?}: {position}");
        }
    }
}

#[test]
fn where_a_surface_overlaps_the_visible_part_gets_the_texels() {
    let mut cage = shapes::cube();
    let inner = cage.clone();
    cage.positions
        .extend(inner.positions.iter().map(|position| position * 2.0));
    inner
        .faces
        .iter()
        .for_each(|face| cage.faces.push(face.iter().map(|vertex| vertex + 8)));
    // Patches go by material, so the hidden ones come first.
    cage.face_materials = [[0; 6], [1; 6]].concat();
    cage.map_to_cube(Vec3::ZERO);
    let table = PatchTable::new(&cage, &options(Subdivision::None), &[]);
    let texel_map = super::TexelMap::new(&table, [48, 32]);
    assert!(
        (0..48 * 32).all(|at| { table.cage.face_material(texel_map.get(at % 48, at / 48).0) == 1 })
    );
}
