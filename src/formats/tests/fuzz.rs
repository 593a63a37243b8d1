//! Whatever a damaged file holds, it is refused by name or gives a scene that can be drawn.

use std::path::Path;

use glam::Vec3;
use strum::VariantArray;

use super::{FBX_BINARY, FBX_TEXT, MAP, gltf, ply_and_stl};
use crate::formats::load;
use crate::formats::qtile::{Grid, TileSet};
use crate::fuzz::Fuzzer;
use crate::mesh::Cage;
use crate::options::Overrides;
use crate::scene::MapSlot;
use crate::surface::{PatchTable, Subdivision, SurfaceOptions};
use crate::testing::archive::zip;

const OBJ: &str = "mtllib a.mtl b c.mtl\no part\nv 0 0 0\nv 2 0 0 1\nv 2 2 0 1 0.5 0\nv 1 1 0\n\
    v 0 2 0\nv 1 1 -1\nvt 0 0\nvt 1 0.5 0\nvt 2\nvn 0 0 1\n#MRGB ffff0000ff0000ff\nusemtl skin\ns 1\n\
    f 1/1/1 2/2/1 3/3/1 4/1/1 5/2/1\nusemtl eye\ns off\nf 2//1 1//1 \\\n-1//-1\nf 3/1 2/2 6/3\nl 1 2\n";
const TAGS: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 2 0 1\nv 2 1 1\nf 1 2 3 4\nf 2 5 6 3\n\
    t crease 2/1/0 1 2 2.5\nt crease 3/2/0 0 1 4 1 10\nt corner 1/1/0 3 4\nt hole 1/0/0 1\n\
    t interpolateboundary 1/0/0 2\nt creasemethod 0/0/1 chaikin\nt smoothtriangles 0/0/1 smooth\n\
    t facevaryinginterpolateboundary 1/0/0 5\n";
const MTL: &str = "newmtl skin\nKd 1 0.5 0\nKe 2\nNs 30\nTr 0.25\nPs 0\nillum 2\n\
    map_Kd -s 2 2 1 -o 0.5 0 -clamp on C:\\Maps\\map.png\nmap_d map.png # alpha\nbump -bm 2 map.png\n\
    newmtl eye\nd 0.5\nPr 0.2\nPm 1\nmap_Pr -imfchan g \"map.png\"\nnorm -blendu on -t 1 1 1 map.png\n\
    map_Ke map.png\ndisp map.png -mm -0.5 2\n";
const SCENE: &str = "version = 1\n[[model]]\nfile = 'a.obj'\nmaterial = 'all'\nmaterials.eye = 'all'\n\
    surface.subdivision = 'loop'\nprobe = { size = 16 }\n\
    instance = [{ turntable = 4, scale = 2 }, { rotate = [0, 90, 0], translate = [3, 0, 0], orbit = 2 }]\n\
    [materials.all]\ncolor = 'map.png'\ndisplacement = 'map.png'\ndisplacement-scale = 0.5\nflip-v = true\n\
    [[light]]\nposition = [0, 1, 3]\nrange = 9\n[render]\nsize = [30, 20]\n\
    [camera]\nup = [0, 0, 1]\npath = [{ time = 0, eye = [0, 1, 5] }, { time = 3, fov = 20 }]\n";

fn is_accepted(path: &Path) -> bool {
    let scene = match load(path, &Overrides::default()) {
        Ok(scene) => scene,
        Err(error) => {
            let folder = path.parent().unwrap().to_str().unwrap();
            assert!(error.to_string().starts_with(folder), "{error}");
            return false;
        }
    };
    for model in &scene.models {
        assert_sound(&model.cage, model.materials.len());
        let schemes = Subdivision::VARIANTS;
        let options = SurfaceOptions {
            subdivision: Some(schemes[path.metadata().unwrap().len() as usize % schemes.len()]),
            ..model.surface
        };
        PatchTable::new(&model.cage, &options, &[]);
    }
    scene.pose(0.5, 1.0);
    true
}

/// What [`Cage`] promises.
fn assert_sound(cage: &Cage, materials: usize) {
    let (faces, corners) = (cage.faces.len(), cage.faces.corner_vertices());
    let below = |indices: &[u32], count| indices.iter().all(|&index| (index as usize) < count);
    assert!(faces > 0 && cage.faces.iter().all(|face| face.len() >= 3));
    assert!(below(corners, cage.positions.len()) && below(&cage.face_materials, materials));
    assert!(below(&cage.faces_without_uvs, faces) && below(&cage.tags.holes, faces));
    for count in [cage.face_materials.len(), cage.smoothing_groups.len()] {
        assert!([0, faces].contains(&count));
    }
    assert!(cage.positions.iter().all(|position| position.is_finite()));
    for (numbers, width) in [
        (bytemuck::cast_slice::<_, f32>(&cage.uvs), 2),
        (bytemuck::cast_slice(&cage.second_uvs), 2),
        (bytemuck::cast_slice(&cage.normals), 3),
        (bytemuck::cast_slice(&cage.tangents), 4),
        (bytemuck::cast_slice(&cage.colors), 4),
    ] {
        assert!([0, width * corners.len()].contains(&numbers.len()));
        assert!(numbers.iter().all(|number| number.is_finite()));
    }
}

#[test]
fn obj() {
    Fuzzer::new("a.obj", [OBJ, TAGS]).run(is_accepted);
}

#[test]
fn mtl() {
    let fuzzer = Fuzzer {
        beside: &[("a.obj", OBJ.as_bytes()), MAP],
        ..Fuzzer::new("a.mtl", [MTL])
    };
    fuzzer.run(|path| {
        let scene = load(&path.with_extension("obj"), &Overrides::default());
        let mut scene = scene.expect("no MTL stops a model loading");
        for material in &mut scene.materials {
            assert!(material.base_color.is_finite() && material.emission.is_finite());
            let shares = [material.base_color.w, material.roughness, material.metallic];
            assert!(shares.iter().all(|share| (0.0..=1.0).contains(share)));
            assert!(
                material
                    .maps_mut()
                    .all(|map| map.transform.is_finite() && map.channel < 4)
            );
        }
        scene.materials[0].map(MapSlot::Color).is_some()
    });
}

#[test]
fn ply() {
    let seeds = [
        ply_and_stl::text_ply().into_bytes(),
        ply_and_stl::binary_ply("binary_little_endian", u32::to_le_bytes),
        ply_and_stl::binary_ply("binary_big_endian", u32::to_be_bytes),
        b"ply\nformat ascii 1.0\ncomment TextureFile map.png\nelement vertex 3\nproperty double x\n\
          property double y\nproperty short z\nproperty float nx\nproperty float ny\nproperty float nz\n\
          property float s\nproperty float t\nelement face 1\nproperty list int uint vertex_index\n\
          property int texnumber\nproperty float r\nproperty float g\nproperty float b\nend_header\n\
          0 0 0 0 0 1 0 0\n1 0 0 0 0 1 1 0\n0 1 0 0 0 1 0 1\n3 0 1 2 0 1 0.5 0\n"
            .to_vec(),
    ];
    Fuzzer::new("a.ply", seeds).run(is_accepted);
}

#[test]
fn stl() {
    let seeds = [ply_and_stl::TEXT_STL.into(), ply_and_stl::binary_stl(1)];
    Fuzzer::new("a.stl", seeds).run(is_accepted);
}

#[test]
fn gltf() {
    let seeds = [gltf::document(), gltf::extensions::extended()];
    Fuzzer::new("a.gltf", seeds.map(|it| format!("{it:#}"))).run(is_accepted);
}

#[test]
fn compressed_glb() {
    let names = ["draco", "meshopt-filters", "meshopt-khr"];
    let seeds = names.map(|name| gltf::fixture(&format!("{name}.glb")));
    Fuzzer::new("a.glb", seeds).run(is_accepted);
}

#[test]
fn fbx() {
    let creased = include_bytes!("../../../tests/twins/cage.fbx");
    let fuzzer = Fuzzer {
        beside: &[MAP],
        ..Fuzzer::new("a.fbx", [FBX_TEXT.as_bytes(), FBX_BINARY, creased])
    };
    fuzzer.run(is_accepted);
}

#[test]
fn usd() {
    let text = include_bytes!("../../../tests/usd/shaded.usda");
    let binary = include_bytes!("../../../tests/usd/shaded.usdc");
    let cache = include_bytes!("../../../tests/usd/cache.usdc");
    Fuzzer::new("a.usd", [&text[..], binary, cache]).run(is_accepted);
}

#[test]
fn usd_rigs() {
    Fuzzer::new("a.usda", [include_str!("../../../tests/usd/rigs.usda")]).run(is_accepted);
}

#[test]
fn usdz() {
    let layer = include_bytes!("../../../tests/usd/shaded.usdc");
    let files = [("a.usdc", &layer[..]), ("maps/tile.1001.png", MAP.1)];
    Fuzzer::new("a.usdz", [zip(&files)]).run(is_accepted);
}

#[test]
fn mtlx() {
    let layer = "#usda 1.0\ndef \"M\" (references = @a.mtlx@) {}\n\
        def Plane \"P\" { rel material:binding = </M/Materials/Rock>; }";
    let fuzzer = Fuzzer {
        beside: &[("a.usda", layer.as_bytes()), MAP],
        ..Fuzzer::new("a.mtlx", [include_str!("../../../tests/usd/looks.mtlx")])
    };
    fuzzer.run(|path| is_accepted(&path.with_extension("usda")));
}

#[test]
fn scene_file() {
    let fuzzer = Fuzzer {
        beside: &[("a.obj", OBJ.as_bytes()), MAP],
        ..Fuzzer::new("a.toml", [SCENE])
    };
    fuzzer.run(is_accepted);
}

#[test]
fn qtile() {
    // Two tiles side by side, and two that close into a tube.
    let flat = |tile: f32| {
        Grid::from_fn(2, move |at| {
            Vec3::new(at.x as f32 + 2.0 * tile, at.y as f32, 0.0)
        })
    };
    let half = |side: f32| {
        let across = [[-1.0, 0.0], [0.0, 1.0], [1.0, 0.0]];
        Grid::from_fn(2, move |at| {
            let [x, z] = across[at.x as usize];
            Vec3::new(side * x, at.y as f32, side * z)
        })
    };
    let seeds = [[flat(0.0), flat(1.0)], [half(1.0), half(-1.0)]].map(|grids| {
        let mut bytes = Vec::new();
        TileSet::from_grids(&grids).write(&mut bytes).unwrap();
        bytes
    });
    let fuzzer = Fuzzer {
        repair: fit_qtile_to_its_header,
        ..Fuzzer::new("a.qtile", seeds)
    };
    fuzzer.run(is_accepted);
}

fn fit_qtile_to_its_header(bytes: &mut Vec<u8>) {
    let header = bytes.as_chunks().0.first_chunk();
    let header = header.map(|words| words.map(|word| u32::from_le_bytes(word) as usize));
    if let Some([count @ ..8, n @ ..4, texture @ ..16]) = header {
        let tile = 8 + 3 * ((1 << n) + 1_usize).pow(2) + texture.pow(2) + (2 << (2 * n));
        bytes.resize(4 * (3 + count * tile), 0);
    }
}
