use std::path::Path;

use glam::{Vec2, Vec3, Vec4};

use super::{assert_refused, load_files};
use crate::formats::obj::parse;
use crate::mesh::{BoundaryRule, Cage, Crease};
use crate::pages::TextureSource;
use crate::scene::{AlphaMode, MapSlot, Material, Wrap};

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";

fn cage(faces: &str) -> Cage {
    parse(&format!("{SQUARE}{faces}"), Path::new("a.obj"))
        .unwrap()
        .cage
}

fn material_with_uvs(uvs: &str, keys: &str) -> Material {
    let obj = format!("mtllib my lib.mtl\n{SQUARE}{uvs}\nusemtl A #1\nf 1/1 2/2 3/-1");
    let mtl = format!("newmtl A #1\n{keys}");
    let files = [
        ("a.obj", obj.as_bytes()),
        ("My Lib.mtl", mtl.as_bytes()),
        ("old map.png", b""),
    ];
    load_files(&files).unwrap().materials.remove(0)
}

fn material(keys: &str) -> Material {
    material_with_uvs("", keys)
}

#[test]
fn polygons_keep_their_corners_and_separate_indices() {
    let cage = cage("vn 0 0 2\nf 1/3/1 2/4/1 3/1/1 4/2/1\ns 7\nf 1 2/2 3");
    assert_eq!(
        cage.faces.iter().collect::<Vec<_>>(),
        [&[0, 1, 2, 3][..], &[0, 1, 2]]
    );
    assert_eq!(cage.uvs[..2], [Vec2::ONE, Vec2::Y]);
    assert_eq!(cage.uvs[4..], [Vec2::ZERO; 3]);
    assert_eq!(cage.faces_without_uvs, [1]);
    assert_eq!(cage.normals[3..5], [Vec3::Z, Vec3::ZERO]);
    assert_eq!(cage.smoothing_groups, [0, 7]);
}

#[test]
fn untidy_faces_equal_the_tidy_one() {
    for untidy in [
        "f -4/-4 -3/-3 -2/-2",
        "\tf\t1/1/  2/2/ 3/3/ # a triangle\r",
        "f 1/1/0 \\\r\n 2/2/0 \\\n3/3/0",
        "f 1 2\nl 1 2\nf +1/1 2/2 3/3\x1a",
    ] {
        assert_eq!(cage(untidy), cage("f 1/1 2/2 3/3"), "{untidy}");
    }
    assert_eq!(cage("f 1 2 5\nv 2 2 2").faces.vertices(0), [0, 1, 4]);
}

#[test]
fn vertex_colours_become_linear() {
    for colours in [
        "v 0 0 1 1 0.50196 0",
        "v 0 0 1 255 128 0",
        "v 0 0 1 65535 32896 -1",
    ] {
        let colors = cage(&format!("{colours}\nf 1 2 5")).colors;
        assert_eq!(colors[0], Vec4::ONE);
        assert!(colors[2].abs_diff_eq(Vec4::new(1.0, 0.21586, 0.0, 1.0), 1e-4));
    }
    assert_eq!(
        cage("#MRGB ffff0000ff0000ff\nf 1 2 3").colors[1],
        Vec4::new(0.0, 0.0, 1.0, 1.0)
    );
    assert!(cage("v 0 0 1 0.5\nf 1 2 5").colors.is_empty());
}

#[test]
fn subdivision_tags_are_read() {
    let tags = cage(
        "t crease 4/2/0 0 1 2 3 1.5 2\nt crease 3/1/0 0 3 1 10\nt corner 2/1/0 1 2 4\n\
         t hole 1/0/0 0\nt interpolateboundary 1/0/0 2\nt creasemethod 0/0/1 chaikin\n\
         t smoothtriangles 0/0/1 smooth\nt facevaryinginterpolateboundary 1/0/0 5\n\
         t vertexedit 1/0/0 1\nf 1 2 3 4",
    )
    .tags;
    let creases = [([0, 1], 1.5), ([2, 3], 2.0), ([0, 3], 10.0), ([3, 1], 10.0)];
    assert_eq!(
        tags.creases,
        creases.map(|(ends, sharpness)| Crease { ends, sharpness })
    );
    assert_eq!(tags.corners, [(1, 4.0), (2, 4.0)]);
    assert_eq!(tags.holes, [0]);
    assert_eq!(tags.boundary, Some(BoundaryRule::EdgeOnly));
    assert!(tags.chaikin && tags.smooth_triangles);
    assert_eq!(tags.uv_smoothing, Some(crate::mesh::UvSmoothing::Linear));
}

#[test]
fn faults_are_refused_with_their_line() {
    for (fault, expected) in [
        (
            "f 1 2 9",
            "a.obj:9: the face names vertex 9, but the file has 4",
        ),
        (
            "f 1/5 2/1 3/1",
            "a.obj:9: the face names texture coordinate 5",
        ),
        ("f 1 2 -5", "a.obj:9: the face names vertex -5"),
        ("f 0 1 2", "a.obj:9: `0` names no vertex"),
        (
            "f 1 2 99999999999",
            "a.obj:9: `99999999999` is not a face corner",
        ),
        ("v 1 nan 2", "a.obj:9: `nan` is not a finite number"),
        ("\nv 1 2", "a.obj:10: a vertex needs x, y and z"),
        ("f 1 2 3\nt hole 1/0/0 1", "a.obj:10: the tag names face 1"),
        (
            "f 1 2 3\nt crease 2/1/0 1 2",
            "a.obj:10: the tag has fewer values",
        ),
        ("", "a.obj: the file has no faces"),
    ] {
        assert_refused(
            &[("a.obj", format!("{SQUARE}{fault}").as_bytes())],
            expected,
        );
    }
}

#[test]
fn displacement_options_go_before_or_after_the_name() {
    for keys in [
        "disp -mm -0.25 2 old map.png",
        r"map_Disp D:\art\Old Map.png -mm -0.25 2",
        "MAP_DISP -blendu on old map.png -mm -0.25 2 # baked",
    ] {
        let found = material(keys).displacement.unwrap();
        assert_eq!(
            (found.base, found.scale, found.mid),
            (-0.25, Some(2.0), Some(0.0))
        );
        assert!(found.map.path().unwrap().ends_with("old map.png"));
    }
    let bare = material("disp old map.png").displacement.unwrap();
    assert_eq!((bare.scale, bare.mid), (None, None));
    assert!(material("disp lost.png").displacement.is_none());
}

#[test]
fn maps_clamp_unless_they_are_tiled() {
    let wrap = |uvs, keys| {
        material_with_uvs(uvs, keys).maps[&MapSlot::Color]
            .clone()
            .wrap[0]
    };
    assert_eq!(wrap("", "map_Kd old map.png"), Wrap::Clamp);
    assert_eq!(wrap("vt 1.5 0", "map_Kd old map.png"), Wrap::Repeat);
    assert_eq!(wrap("", "map_Kd -s 4 4 1 old map.png"), Wrap::Repeat);
    assert_eq!(
        wrap("vt 1.5 0", "map_Kd -clamp on old map.png"),
        Wrap::Clamp
    );
}

#[test]
fn material_keys_have_their_meaning() {
    let glass = material("Kd 0.1 0.2 0.3\nd 0.75\nTr 0.5\nPr 0.2\nNs 1\nPm 0.3\nKe 2");
    assert_eq!(glass.base_color, Vec4::new(0.1, 0.2, 0.3, 0.75));
    assert_eq!(glass.alpha_mode, AlphaMode::Blend);
    assert_eq!((glass.roughness, glass.metallic), (0.2, 0.3));
    assert_eq!(glass.emission, Vec3::splat(2.0));
    assert_eq!(material("Tr 0.25").base_color.w, 0.75);
    assert_eq!(material("Tr 0").alpha_mode, AlphaMode::Opaque);
    assert_eq!(material("Ns 30").roughness, 0.5);
    assert_eq!(
        material("Kd 0 0 0\nmap_Kd old map.png").base_color,
        Vec4::ONE
    );
}

#[test]
fn indices_of_normals_or_uvs_that_were_stripped_are_ignored() {
    let read = |face: &str| {
        parse(
            &format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{face}"),
            Path::new("a.obj"),
        )
    };
    let stripped = read("f 1/1/1 2/2/1 3/3/1").unwrap();
    assert_eq!(stripped.cage, read("f 1 2 3").unwrap().cage);
    assert!(
        stripped
            .warnings
            .first()
            .unwrap()
            .1
            .contains("the file has 0")
    );
}

#[test]
fn a_library_is_found_by_the_model_s_name_and_a_material_by_a_loose_one() {
    let mtl = b"newmtl red_paint\nKd 1 0 0\nnewmtl Red_Paint\nKd 0.5 0 0\nTr 1";
    for (name, red) in [
        ("Red_Paint", 0.5),
        ("\"RED paint\"", 1.0),
        ("red_paint # old", 1.0),
    ] {
        let obj = format!("{SQUARE}usemtl {name}\nf 1 2 3");
        let scene = load_files(&[("a.obj", obj.as_bytes()), ("A.MTL", mtl)]).unwrap();
        assert_eq!(scene.materials[0].base_color, Vec4::new(red, 0.0, 0.0, 1.0));
    }
}

#[test]
fn bumps_and_opacity_are_read_from_every_kind_of_image() {
    let with = |key: &str, image: &str| {
        let folder = env!("CARGO_MANIFEST_DIR");
        material(&format!("{key} {folder}/tests/images/{image}"))
    };
    for image in [
        "grey-16-interlaced.png",
        "grey-16-one-channel.exr",
        "grey-11-twelve-bits-tiled.tif",
    ] {
        let map = with("bump -bm 2", image).maps[&MapSlot::Normal].clone();
        let TextureSource::Generated { pixels, .. } = map.source else {
            panic!("{image} is taken for a normal map");
        };
        // The heights rise by 8/255 a texel to the right and 4/255 downward, in 19 texels.
        assert_eq!(pixels.samples.bytes()[3 * 20..][..3], [127, 128, 255]);
    }
    let channel = |image| with("map_d", image).maps[&MapSlot::Opacity].clone().channel;
    assert_eq!(
        ["rgba-8-straight.tif", "rgb-8-extra-channel.tif"].map(channel),
        [3, 0]
    );
}

#[test]
fn a_small_cage_far_from_the_origin_is_framed_where_it_is() {
    let far = b"v 9000 0 0\nv 9001 0 0\nv 9001 1 0\nv 9000 1 0\nf 1 2 3 4";
    let middle = load_files(&[("a.obj", far)]).unwrap().bounds().center();
    assert!(
        middle.abs_diff_eq([9000.5, 0.5, 0.0].into(), 1e-3),
        "{middle}"
    );
}
