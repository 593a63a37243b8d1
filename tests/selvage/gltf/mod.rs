//! Khronos's sample models, at the pixels that their descriptions and screenshots single out.

mod shot;

use glam::{DVec2, DVec3};

use crate::support::{Folder, corpus};
use shot::{Frame, Shot, front, hue, is};

#[test]
fn alpha_is_ignored_blended_or_cut_as_each_material_says() {
    let model = "AlphaBlendModeTest/glTF/AlphaBlendModeTest.gltf";
    let Some(shot) = front([0.0, 1.0], 3.8, 400).unlit(model) else {
        return;
    };
    // Alpha falls from 1 at y = 0.3 to 0 at 1.87. Stripes are bluer than the marble behind them.
    let blueness = |x: f64, y| {
        shot.mean([x + 0.15, y], [0.3, 0.03], |[r, _, b]| {
            i32::from(b) - i32::from(r)
        })
    };
    let has_stripes = |x, y| blueness(x, y) > blueness(x, 2.1) + 15.0;
    assert!(has_stripes(-3.0, 0.4) && has_stripes(-3.0, 1.75));
    let ramp = [0.4, 1.1, 1.75].map(|y| blueness(-1.5, y));
    assert!(
        ramp[0] > ramp[1] + 3.0 && ramp[1] > ramp[2] + 3.0,
        "{ramp:?}"
    );
    for (x, arrow) in [(0.0, 1.47), (1.5, 1.08), (3.0, 0.69)] {
        assert!(
            has_stripes(x, arrow - 0.1) && !has_stripes(x, arrow + 0.1),
            "{x}"
        );
    }
    let is_reddish = |[r, g, _]: [u8; 3]| i32::from(r) > i32::from(g) + 60;
    assert_eq!(shot.picture.count(is_reddish), 0, "a red cross shows");
}

#[test]
fn texture_coordinates_start_at_the_top_left_in_every_container() {
    let shoot = |model| front([0.0; 2], 1.25, 128).unlit(model);
    let Some(shot) = shoot("TextureCoordinateTest/glTF/TextureCoordinateTest.gltf") else {
        return;
    };
    for (x, y, color) in [
        (-1.0, 1.0, "yellow"),
        (1.0, 1.0, "red"),
        (-1.0, -1.0, "blue"),
        (1.0, -1.0, "green"),
    ] {
        assert_eq!(hue(shot.at(0.4 * x, 0.4 * y)), color);
        // The chequers are in each square's outer corner.
        let plain = shot.at(0.4 * x, 0.4 * y);
        let ink = |x, y| shot.mean([x, y], [0.06; 2], |rgb| rgb != plain);
        assert!(ink(1.08 * x, 1.08 * y) > 0.5);
        assert_eq!(ink(0.36 * x, 1.08 * y) + ink(1.08 * x, 0.36 * y), 0.0);
    }
    for same in [
        "TextureCoordinateTest/glTF-Binary/TextureCoordinateTest.glb",
        "TextureCoordinateTest/glTF-Embedded/TextureCoordinateTest.gltf",
        "NonAscii-derived/Ünïcode❤♻.gltf",
    ] {
        assert!(shoot(same).unwrap().picture == shot.picture, "{same}");
    }
}

#[test]
fn samplers_and_sidedness_match_the_sample_column() {
    let (frame, model) = (
        front([0.0; 2], 5.7, 256),
        "TextureSettingsTest/glTF/TextureSettingsTest.gltf",
    );
    let Some(shot) = frame.unlit(model) else {
        return;
    };
    assert_eq!(shot.picture.count(is("red")), 0);
    for row in 0..8 {
        let green = |x| shot.mean([x, 2.54 - 1.036 * f64::from(row)], [0.4; 2], is("green"));
        assert!(
            green(0.45) > 0.05 && (green(0.45) - green(2.6)).abs() < 0.1,
            "row {row}"
        );
    }
    let wrong = frame.shoot(model, "--shading unlit --wrap repeat").unwrap();
    assert!(wrong.picture.count(is("red")) > 50);
}

#[test]
fn transformed_textures_point_at_their_green_marks() {
    let model = "TextureTransformTest/glTF/TextureTransformTest.gltf";
    let Some(shot) = front([0.0; 2], 1.7, 256).unlit(model) else {
        return;
    };
    assert_eq!(
        [-1.5, -0.4, 0.7].map(|x| hue(shot.at(x, 0.95))),
        ["green", "blue", "cyan"]
    );
    for (tail, mark) in [
        ([-1.6, -0.05], [-1.18, -1.07]),
        ([-0.5, -0.05], [0.02, -0.57]),
        ([0.72, -0.16], [1.03, -0.8]),
    ] {
        let head = DVec2::from(tail).lerp(mark.into(), 0.72);
        assert_eq!(hue(shot.at(head.x, head.y)), "black", "{mark:?}");
        assert!(shot.mean(mark, [0.04; 2], is("green")) > 0.4);
    }
    assert_ne!(
        hue(shot.at(-1.05, -0.6)),
        "black",
        "where an arrow that is not turned would be"
    );
}

#[test]
fn every_arrow_points_at_its_target() {
    for (back, up, target, color) in [
        (DVec3::X, DVec3::Y, [2.1, 2.98], "red"),
        (DVec3::NEG_X, DVec3::Y, [0.32, 3.52], "cyan"),
        (DVec3::Y, DVec3::NEG_Z, [3.36, 1.26], "green"),
        (DVec3::NEG_Y, DVec3::Z, [-0.76, 3.48], "magenta"),
        (DVec3::Z, DVec3::Y, [-0.94, 3.44], "blue"),
        (DVec3::NEG_Z, DVec3::Y, [-1.08, 3.42], "yellow"),
    ] {
        let frame = Frame {
            axes: [back, up],
            ..front([0.0; 2], 4.5, 128)
        };
        let Some(shot) = frame.unlit("OrientationTest/glTF-Binary/OrientationTest.glb") else {
            return;
        };
        let tip = DVec2::from(target).normalize() * 2.6;
        assert_eq!(hue(shot.at(target[0], target[1])), color);
        assert_eq!(hue(shot.at(tip.x, tip.y)), color);
        assert_ne!(hue(shot.at(-tip.x, tip.y)), color, "a transposed rotation");
    }
}

/// How many cells bulge as the true hemisphere in the first column does.
fn domes(shot: &Shot, columns: &[f64]) -> usize {
    let lean = |x: f64, y: f64| {
        let change = |dx: f64, dy: f64, axis: usize| {
            f64::from(shot.at(x + dx, y + dy)[axis]) - f64::from(shot.at(x - dx, y - dy)[axis])
        };
        [
            change(0.05, 0.0, 0),
            change(0.0, 0.05, 1),
            change(0.05, 0.0, 1),
            change(0.0, 0.05, 0),
        ]
    };
    let real = lean(columns[0], 0.0);
    assert!(real[0] > 60.0 && real[1] > 60.0, "{real:?}");
    let cells = columns
        .iter()
        .flat_map(|&x| [-0.8, -0.4, 0.0, 0.4, 0.8].map(|y| lean(x, y)));
    cells
        .filter(|cell| {
            cell.iter()
                .zip(real)
                .all(|(found, real)| (found - real).abs() < 25.0)
        })
        .count()
}

#[test]
fn normal_maps_equal_geometry_on_generated_tangents() {
    let (frame, model) = (
        front([0.0; 2], 1.25, 256),
        "NormalTangentTest/glTF/NormalTangentTest.gltf",
    );
    let columns = [-0.96, -0.64, -0.16, 0.16, 0.64, 0.96];
    let Some(shot) = frame.shoot(model, "--shading normals") else {
        return;
    };
    assert_eq!(domes(&shot, &columns), 30);
    assert!(
        domes(
            &frame.shoot(model, "--shading normals --flip-v").unwrap(),
            &columns
        ) <= 15
    );
}

#[test]
fn normal_maps_equal_geometry_on_mirrored_supplied_tangents() {
    let model = "NormalTangentMirrorTest/glTF-Binary/NormalTangentMirrorTest.glb";
    let Some(shot) = front([0.0; 2], 1.5, 300).shoot(model, "--shading normals") else {
        return;
    };
    assert_eq!(
        domes(
            &shot,
            &[-1.275, -0.955, -0.625, -0.29, 0.3, 0.62, 0.94, 1.265]
        ),
        40
    );
}

#[test]
fn the_inner_box_rises_turns_and_comes_back() {
    let at_time = |model: &str, time: f64| {
        let options = format!("--shading unlit --time {time}");
        front([0.0, 1.4], 2.0, 64).shoot(&format!("BoxAnimated/{model}"), &options)
    };
    let Some(rising) = at_time("glTF/BoxAnimated.gltf", 0.625) else {
        return;
    };
    assert_eq!(
        [0.6, 1.26, 1.9].map(|y| rising.covers(0.0, y)),
        [false, true, false]
    );
    // Halfway through its half turn it lies on its side, and is 0.67 high instead of 1.
    let turning = at_time("glTF-Binary/BoxAnimated.glb", 1.875).unwrap();
    assert_eq!(
        [2.1, 2.3, 2.75, 2.95].map(|y| turning.covers(0.0, y)),
        [false, true, true, false]
    );
    let looped = at_time("glTF-Embedded/BoxAnimated.gltf", 0.625 + 3.70833).unwrap();
    assert!(looped.picture == rising.picture);
}

#[test]
fn interleaved_attributes_come_apart() {
    let Some(cube) = front([0.0; 2], 1.0, 32).unlit("BoxInterleaved/glTF/BoxInterleaved.gltf")
    else {
        return;
    };
    assert_eq!(cube.picture.count(|rgb| rgb == [231, 0, 0]), 16 * 16);
    let square = front([0.0; 2], 0.5, 32)
        .unlit("Buffer_Interleaved/Buffer_Interleaved_03.gltf")
        .unwrap();
    let corners = [(-0.49, -0.49), (0.49, -0.49), (0.49, 0.49), (-0.49, 0.49)];
    assert_eq!(
        corners.map(|(x, y)| hue(square.at(x, y))),
        ["red", "green", "blue", "yellow"]
    );
}

#[test]
fn sparse_values_raise_three_peaks() {
    let model = "SimpleSparseAccessor/glTF/SimpleSparseAccessor.gltf";
    let Some(shot) = front([3.0, 2.0], 3.2, 128).unlit(model) else {
        return;
    };
    for (x, top) in [(1.0, 2.0), (2.0, 1.0), (3.0, 3.0), (4.0, 1.0), (5.0, 4.0)] {
        assert!(
            shot.covers(x, top - 0.25) && !shot.covers(x, top + 0.25),
            "{x}"
        );
    }
}

#[test]
fn triangles_strips_and_fans_are_drawn_and_points_and_lines_are_named() {
    let frame = front([0.0; 2], 1.0, 16);
    let Some(shot) = frame.unlit("TriangleWithoutIndices/glTF/TriangleWithoutIndices.gltf") else {
        return;
    };
    assert!(shot.covers(0.3, 0.3) && !shot.covers(0.7, 0.7) && !shot.covers(-0.3, 0.3));
    for number in 0..16 {
        let model = format!("Mesh_PrimitiveMode/Mesh_PrimitiveMode_{number:02}.gltf");
        let refusal = match number {
            0 | 7 => "points are not drawn",
            1..=3 | 8..=10 => "lines are not drawn",
            _ => {
                // The material is single-sided, so a triangle wound wrongly leaves a hole.
                let drawn = frame.unlit(&model).unwrap().picture.count(is("white"));
                assert_eq!(drawn, 8 * 8, "{model}");
                continue;
            }
        };
        Folder::new()
            .selvage("info")
            .arg(corpus("gltf").unwrap().join(model))
            .fails(2, refusal);
    }
}

#[test]
fn a_mirrored_node_is_not_inside_out() {
    let model = "Node_NegativeScale/Node_NegativeScale_01.gltf";
    let frame = Frame {
        axes: [DVec3::Y, DVec3::NEG_Z],
        ..front([0.0; 2], 8.0, 64)
    };
    let Some(shot) = frame.shoot(model, "--shading normals") else {
        return;
    };
    // From above, the top of the arm, which the mirror takes from -X to +X, faces the camera.
    let arm = front([0.0, 4.0], 8.0, 64)
        .shoot(model, "--shading normals")
        .unwrap();
    assert!(arm.at(5.0, 3.0)[2] > 240 && !arm.covers(-5.0, 3.0));
    assert!(shot.at(5.0, 0.0)[1] > 240 && shot.at(0.0, 0.0)[1] > 240);
}

#[test]
fn the_logo_glows_through_the_second_uv_set() {
    let Some(shot) = front([0.0; 2], 1.0, 64).shoot("MultiUVTest/glTF/MultiUVTest.gltf", "") else {
        return;
    };
    let is_logo = |[r, g, _]: [u8; 3]| i32::from(g) > i32::from(r) + 20;
    // The crescent on the left and the stem of the F; the face around them is plain.
    assert!(is_logo(shot.at(-0.6, 0.0)) && is_logo(shot.at(0.42, -0.08)));
    let [[left, top], [right, bottom]] = shot.picture.extent(is_logo);
    assert!((8..13).contains(&left) && (49..54).contains(&right) && top > 17 && bottom < 46);
}

#[test]
fn the_bottle_is_brass_with_a_red_cap_and_a_black_sleeve() {
    let Some(shot) = front([0.0; 2], 0.15, 128).shoot("WaterBottle/glTF/WaterBottle.gltf", "")
    else {
        return;
    };
    let [cap, body, sleeve] = [0.11, 0.0, -0.04].map(|y| shot.at(0.0, y).map(u32::from));
    assert!(cap[0] > 2 * cap[1] && cap[0] > 40, "{cap:?}");
    assert!(body[1] > 80 && 2 * body[1] > 3 * body[2], "{body:?}");
    assert!(sleeve.iter().all(|&value| value < 60), "{sleeve:?}");
    assert!(
        shot.mean([-0.015, 0.063], [0.01; 2], is("white")) > 0.1,
        "polished metal has a highlight"
    );
}

#[test]
fn images_with_spaces_in_their_names_are_found() {
    for model in ["CubeImageUriSpaces", "CubeImageUriMultipleSpaces"] {
        let Some(shot) =
            front([0.0; 2], 0.5, 32).unlit(&format!("CubeImageUriSpaces/{model}.gltf"))
        else {
            return;
        };
        assert_eq!(
            [shot.at(-0.4, -0.4), shot.at(0.4, -0.4)],
            [[220, 0, 0], [13, 11, 168]]
        );
    }
}

#[test]
fn a_displaced_gltf_mesh_stays_closed() {
    let Some(model) = corpus("gltf/MultiUVTest/glTF/MultiUVTest.gltf") else {
        return;
    };
    let folder = Folder::new();
    folder.write_png("height.png", [16, 16], |x, y| {
        [(x * 97 + y * y * 31) as u8; 3]
    });
    let verify = || {
        folder
            .selvage("verify --displacement height.png --tess-level 4")
            .arg(&model)
    };
    verify().succeeds();
    verify().words("--seams none").exits_with(1);
}
