//! Faces that are wound against their neighbours, or against their normals.

use glam::Vec3;

use crate::ply::Ply;
use crate::support::Folder;

const FACES: [[u32; 4]; 6] = [
    [1, 3, 4, 2],
    [5, 6, 8, 7],
    [1, 2, 6, 5],
    [3, 7, 8, 4],
    [1, 5, 7, 3],
    [2, 4, 8, 6],
];

/// A cube from −1 to 1. Its normals, if it has them, point out.
fn cube(reversed: &[usize], has_normals: bool) -> String {
    let mut text = String::from("vt 0.5 0.5\n");
    for corner in 0..8 {
        let [x, y, z] = [1, 2, 4].map(|bit| if corner & bit == 0 { -1 } else { 1 });
        text += &format!("v {x} {y} {z}\nvn {x} {y} {z}\n");
    }
    for (index, mut face) in FACES.into_iter().enumerate() {
        if reversed.contains(&index) {
            face.reverse();
        }
        let corner = |it| match has_normals {
            true => format!(" {it}/1/{it}"),
            false => format!(" {it}/1"),
        };
        text += &format!("f{}\n", face.map(corner).concat());
    }
    text
}

#[test]
fn reversed_faces_give_the_sound_cage_s_surface_and_a_warning() {
    let folder = Folder::new();
    folder.write_png("up.png", [2, 2], |_, _| [255; 3]);
    let all = [0, 1, 2, 3, 4, 5];
    for scheme in ["catmull-clark", "none"] {
        let words = format!(
            "a.obj --subdivision {scheme} --tess-level 2 --displacement up.png --displacement-scale 0.6"
        );
        for (reversed, has_normals) in [(&all[2..], false), (&all, true)] {
            folder.write("a.obj", cube(&[], has_normals));
            let sound = Ply::export(&folder, &words);
            assert!(
                sound
                    .positions
                    .iter()
                    .all(|&it| Vec3::from(it).length() > 1.0)
            );
            let report = || folder.selvage("info").words(&words).succeeds().stderr;
            assert!(!report().contains("turned"));

            folder.write("a.obj", cube(reversed, has_normals));
            let mended = Ply::export(&folder, &words);
            sound
                .positions
                .iter()
                .for_each(|&it| mended.assert_has(it, 1e-5));
            assert!(report().contains(&format!("turned {} of its 6", reversed.len())));
        }
    }
}

#[test]
fn a_model_that_is_displaced_inward_gets_a_warning() {
    let folder = Folder::new();
    folder.write_png("up.png", [2, 2], |_, _| [255; 3]);
    let room = cube(&[0, 1, 2, 3, 4, 5], false);
    let warns = |model: &str, options: &str| {
        folder.write("a.obj", model);
        let output = folder.selvage("info a.obj").words(options).succeeds();
        output.stderr.contains("faces inward")
    };
    assert!(warns(&room, "--displacement up.png"));
    assert!(!warns(&room, ""));
    assert!(!warns(&cube(&[], false), "--displacement up.png"));
    let (bowl, _) = room.rsplit_once('f').unwrap();
    assert!(!warns(bowl, "--displacement up.png"));
}

#[test]
fn tags_a_flag_and_a_scene_key_keep_the_file_s_winding() {
    let folder = Folder::new();
    folder.write("a.obj", cube(&[0], false));
    folder.write(
        "tagged.obj",
        cube(&[0], false) + "t interpolateboundary 1/0/0 1",
    );
    let model = "version = 1\n[[model]]\nfile = 'a.obj'\nsurface.keep-winding = true";
    folder.write("kept.toml", model);
    for (words, sharp_edges) in [
        ("a.obj", 0),
        ("a.obj --keep-winding", 4),
        ("tagged.obj", 4),
        ("kept.toml", 4),
    ] {
        let facts = folder.selvage("info --json").words(words).succeeds().json();
        assert_eq!(
            facts["models"][0]["non_manifold_edges"], sharp_edges,
            "{words}"
        );
    }
}
