//! Inputs past the limits, and headers that lie, are refused within little memory and time.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;

use serde_json::json;

use crate::support::{Folder, Selvage, zip};

const MEMORY_BYTES: u64 = 96 << 20;
const CPU_SECONDS: u64 = 5;
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// The command, to be killed if it takes more.
fn capped(folder: &Folder, words: &str) -> Selvage {
    // Each thread's stack counts as memory.
    let mut selvage = folder.selvage(words).env("RAYON_NUM_THREADS", "2");
    let cap = || {
        for (resource, most) in [
            (libc::RLIMIT_DATA, MEMORY_BYTES),
            (libc::RLIMIT_CPU, CPU_SECONDS),
            (libc::RLIMIT_CORE, 0),
        ] {
            let limit = libc::rlimit {
                rlim_cur: most,
                rlim_max: most,
            };
            // SAFETY: the pointer is to a live `rlimit`.
            if unsafe { libc::setrlimit(resource, &limit) } != 0 {
                return Err(io::Error::last_os_error());
            }
        }
        Ok(())
    };
    // SAFETY: the closure only makes system calls, which is allowed between fork and exec.
    unsafe { selvage.0.pre_exec(cap) };
    selvage
}

/// `command` is followed by the file's name.
#[track_caller]
fn assert_refused(command: &str, name: &str, content: impl AsRef<[u8]>, expected: &str) {
    let folder = Folder::new();
    folder.write(name, content);
    let output = capped(&folder, command).arg(name).fails(2, expected);
    assert!(
        output.stderr.contains(&format!("error: {name}")),
        "{}",
        output.stderr
    );
    assert_eq!(folder.files(), [name]);
}

#[track_caller]
fn assert_image_is_refused(name: &str, content: impl AsRef<[u8]>, expected: &str) {
    assert_refused("bake -o out.svt", name, content, expected);
}

fn sample(path: &str) -> Vec<u8> {
    fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests")
            .join(path),
    )
    .unwrap()
}

/// Overwrites what comes `skip` bytes after `mark`.
fn patched(mut bytes: Vec<u8>, mark: &[u8], skip: usize, new: &[u8]) -> Vec<u8> {
    let found = (0..bytes.len()).find(|&at| bytes[at..].starts_with(mark));
    bytes[found.unwrap() + mark.len() + skip..][..new.len()].copy_from_slice(new);
    bytes
}

fn png(side: u32) -> Vec<u8> {
    let size = [side; 2].map(u32::to_be_bytes);
    let bytes = patched(
        sample("images/grey-16-interlaced.png"),
        b"IHDR",
        0,
        size.as_flattened(),
    );
    let checksum = crc32fast::hash(&bytes[12..29]);
    patched(bytes, b"IHDR", 13, &checksum.to_be_bytes())
}

/// Of 8-bit grey, in one strip that starts with `data`. Each tag is a number, a count and a value.
fn tiff(side: u32, compression: u32, more: &[[u32; 3]], data: &[u8]) -> Vec<u8> {
    let mut tags = vec![
        [256, 1, side],
        [257, 1, side],
        [258, 1, 8],
        [259, 1, compression],
        [262, 1, 1],
        [273, 1, 8],
        [279, 1, data.len() as u32],
    ];
    tags.retain(|[tag, ..]| more.iter().all(|[other, ..]| other != tag));
    tags.extend(more);
    let mut bytes = [b"II*\0", &(8 + data.len() as u32).to_le_bytes(), data].concat();
    bytes.extend((tags.len() as u16).to_le_bytes());
    for [tag, count, value] in tags {
        const LONG: u32 = 4 << 16;
        bytes.extend(
            [tag | LONG, count, value]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
    }
    bytes.extend([0; 4]);
    bytes
}

fn exr(window: &str, [width, height]: [u32; 2], bytes: Vec<u8>) -> Vec<u8> {
    let far_corner = [width - 1, height - 1].map(u32::to_le_bytes);
    let mark = format!("{window}Window\0box2i\0");
    patched(bytes, mark.as_bytes(), 12, far_corner.as_flattened())
}

#[test]
fn the_cap_stops_an_honest_image_that_needs_more() {
    let folder = Folder::new();
    let tga = |side: u16| {
        let [low, high] = side.to_le_bytes();
        let header = [
            0, 0, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, low, high, low, high, 24, 0,
        ];
        [
            &header[..],
            &[0xff; 4].repeat(usize::from(side).pow(2) / 128),
        ]
        .concat()
    };
    folder.write("small.tga", tga(256));
    capped(&folder, "bake small.tga -o out.svt").succeeds();
    assert_image_is_refused("large.tga", tga(8192), "not enough memory to hold 192 MiB");
}

#[test]
fn an_image_whose_header_lies_is_refused() {
    let little = [20_000_u16; 2].map(u16::to_le_bytes);
    let big = [20_000_u16; 2].map(u16::to_be_bytes);
    let wide = [20_000_u32; 2].map(u32::to_le_bytes);
    let size = [20_000; 2];
    let both_windows = |bytes| exr("data", size, exr("display", size, bytes));
    for (name, bytes) in [
        ("a.png", png(20_000)),
        ("plain.tif", tiff(20_000, 1, &[], &[0; 64])),
        ("lzw.tif", tiff(20_000, 5, &[], &[0; 64])),
        ("a.exr", both_windows(sample("images/rgb-10-plain.exr"))),
        ("tiled.exr", both_windows(sample("images/rgb-10-tiled.exr"))),
        (
            "a.jpg",
            patched(
                sample("images/rgb-5-progressive.jpg"),
                b"\xff\xc2",
                3,
                big.as_flattened(),
            ),
        ),
        (
            "a.tga",
            patched(
                sample("images/rgb-8-rle.tga"),
                b"",
                12,
                little.as_flattened(),
            ),
        ),
        (
            "a.bmp",
            patched(sample("images/rgb-4-rle.bmp"), b"", 18, wide.as_flattened()),
        ),
        (
            "a.hdr",
            b"#?RADIANCE\n\n-Y 20000 +X 20000\n\x80\x80\x80\x80".to_vec(),
        ),
    ] {
        assert_image_is_refused(name, bytes, "its header says 20000x20000, which its");
    }
    let strips = tiff(16, 1, &[[273, 8_000_000, 8]], &[0; 256]);
    assert_image_is_refused("a.tif", strips, "its tags count more than the file holds");
    let channels = tiff(1024, 1, &[[277, 1, 60_000]], &[0; 256]);
    assert_image_is_refused("a.tif", channels, "cannot hold");
}

#[test]
fn a_page_file_whose_header_lies_is_refused() {
    let lying = |at: usize, value: u32| {
        let bytes = patched(
            sample("goldens/assets/ramp.svt"),
            b"",
            at,
            &value.to_le_bytes(),
        );
        let checksum = crc32fast::hash(&bytes[..60]);
        patched(bytes, b"", 60, &checksum.to_le_bytes())
    };
    assert_image_is_refused("a.svt", lying(12, 1 << 18), "its header contradicts itself");
    assert_image_is_refused("a.svt", lying(12, u32::MAX), "the limit is 262144 a side");
    assert_image_is_refused("a.svt", lying(48, u32::MAX), "it is truncated");
}

#[test]
fn an_image_past_a_limit_is_refused() {
    assert_image_is_refused("a.png", png((1 << 18) + 1), "the limit is 262144 a side");
    let one_strip = tiff(65_536, 8, &[], &vec![0; 4 << 20]);
    assert_image_is_refused(
        "a.tif",
        one_strip,
        "the limit is 2048; save it as a tiled TIFF",
    );
    let padded = exr("display", [100_000; 2], sample("images/rgb-10-plain.exr"));
    assert_image_is_refused(
        "a.exr",
        padded,
        "outside its data window are more than the limit",
    );
}

fn ply(format: &str, vertices: u32, faces: u32, body: &[u8]) -> Vec<u8> {
    let header = format!(
        "ply\nformat {format} 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\n\
         property float z\nelement face {faces}\nproperty list uint int vertex_indices\nend_header\n"
    );
    [header.as_bytes(), body].concat()
}

/// One mesh of `primitives` that share `count` positions. The buffer is `bytes` zeros.
fn gltf(count: u64, bytes: usize, primitives: usize) -> serde_json::Value {
    let data = format!("data:;base64,{}", "AAAA".repeat(bytes / 3));
    json!({
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": bytes, "uri": data}],
        "bufferViews": [{"buffer": 0, "byteLength": bytes}],
        "accessors": [{"bufferView": 0, "count": count, "type": "VEC3", "componentType": 5126}],
        "meshes": [{"primitives": vec![json!({"attributes": {"POSITION": 0}, "mode": 5}); primitives]}],
        "nodes": [{"mesh": 0}],
    })
}

#[test]
fn a_model_whose_header_lies_is_refused() {
    let short = "holds less than its header counts";
    let endless_face = [&[0; 36][..], &[0xff; 4], &[0; 12]].concat();
    let stl = [&[0; 80][..], &50_000_000_u32.to_le_bytes(), &[0; 50]].concat();
    let qtile = [1_000_000_u32, 12, 16_384].map(u32::to_le_bytes).concat();
    let mut no_data = gltf(16_000_000, 36, 1);
    no_data["accessors"][0]["bufferView"].take();
    no_data["accessors"][0]["sparse"] = json!({
        "count": 1, "indices": {"bufferView": 0, "componentType": 5121}, "values": {"bufferView": 0},
    });
    let glb = b"glTF\x02\0\0\0\xff\xff\xff\xff\xf0\xff\xff\xffJSON{}  ";
    for (name, bytes, expected) in [
        ("a.ply", ply("ascii", 200_000_000, 1, b"0 0 0\n"), short),
        (
            "a.ply",
            ply("binary_little_endian", 3, 50_000_000, &[0; 52]),
            short,
        ),
        (
            "a.ply",
            ply("binary_little_endian", 3, 1, &endless_face),
            short,
        ),
        (
            "a.stl",
            stl,
            "counts 50000000 triangles, but the file holds 1",
        ),
        ("a.qtile", qtile, "but it has 12; it is cut short"),
        (
            "a.gltf",
            gltf(1 << 31, 36, 1).to_string().into(),
            "runs past the end of its buffer view",
        ),
        (
            "a.gltf",
            no_data.to_string().into(),
            "counts 16000000 elements, but has no data",
        ),
        ("a.glb", glb.to_vec(), "a damaged GLB"),
    ] {
        assert_refused("info", name, bytes, expected);
    }
}

#[test]
fn compressed_data_whose_count_lies_is_refused() {
    let mut meshopt = gltf(3, 36, 1);
    meshopt["bufferViews"][0]["extensions"] = json!({"EXT_meshopt_compression": {
        "buffer": 0, "byteLength": 36, "byteStride": 12, "count": 100_000_000, "mode": "ATTRIBUTES",
    }});
    assert_refused(
        "info",
        "a.gltf",
        meshopt.to_string(),
        "meshopt data is damaged",
    );

    // After the header come the counts of vertices and faces, seven bits to a byte.
    let counts = [[0xff, 0xff, 0xff, 0x0f], [0xff, 0xff, 0xff, 0x1f]];
    let draco = patched(sample("gltf/draco.glb"), b"DRACO", 7, counts.as_flattened());
    assert_refused("info", "a.glb", draco, "Draco data is damaged");

    let count = 300_000_000_u32.to_le_bytes();
    let fbx = patched(sample("fbx/blender.fbx"), b"Verticesd", 0, &count);
    assert_refused("info", "a.fbx", fbx, "export it again");
}

#[test]
fn an_fbx_that_multiplies_its_data_is_refused() {
    // Each layer takes an index for every corner.
    let layer =
        "LayerElementUV: 0 {\nMappingInformationType: \"ByPolygon\"\nUV: *2 { a: 0,0 }\n}\n";
    let faces = format!(
        "PolygonVertexIndex: *60000 {{ a: {}0,1,-3 }}\n",
        "0,1,-3,".repeat(19_999)
    );
    let text = String::from_utf8(sample("twins/cage.fbx")).unwrap();
    let text = text.replace(
        "Vertices:",
        &format!("{faces}{}Vertices:", layer.repeat(400)),
    );
    let folder = Folder::new();
    folder.write("a.fbx", text);
    folder
        .selvage("info a.fbx")
        .fails(2, "MiB of memory, which no sound file of its length does");
}

#[test]
fn too_many_faces_or_bytes_are_refused_before_they_are_read() {
    let too_many = "faces in one mesh are more than the limit of 67108864";
    assert_refused("info", "a.ply", ply("ascii", 3, 70_000_000, b""), too_many);
    assert_refused(
        "info",
        "a.gltf",
        gltf(30_000, 360_000, 2500).to_string(),
        too_many,
    );
    // These files are holes, which take no room on the disk.
    let folder = Folder::new();
    for (name, length, expected) in [
        ("a.stl", 84 + 50 * 70_000_000, too_many),
        (
            "a.obj",
            17 << 30,
            "bytes in one file are more than the limit",
        ),
    ] {
        File::create(folder.path(name))
            .unwrap()
            .set_len(length)
            .unwrap();
        capped(&folder, "info").arg(name).fails(2, expected);
    }
}

/// The middle of a disc and `count` vertices round it, with no faces.
fn disc(count: u32) -> String {
    let point = |step: u32| {
        let (y, x) = (std::f64::consts::TAU * f64::from(step) / f64::from(count)).sin_cos();
        format!("v {x:.7} {y:.7} 0\n")
    };
    (0..count).map(point).collect::<String>() + "v 0 0 0\n"
}

#[test]
fn too_high_a_valence_is_refused_only_where_it_would_be_subdivided() {
    let polygon = |sides: u32| {
        let corners: String = (1..=sides).map(|vertex| format!(" {vertex}")).collect();
        disc(sides) + "f" + &corners
    };
    let blade = |step: u32| format!("f -1 {} {}\n", step + 1, (step + 1) % 17_000 + 1);
    let fan = disc(17_000) + &(0..17_000).map(blade).collect::<String>();
    for model in [fan, polygon(17_000)] {
        let expected = "17000 edges at one vertex or round one face";
        assert_refused(
            "info --subdivision catmull-clark",
            "a.obj",
            &model,
            expected,
        );
        let folder = Folder::new();
        folder.write("a.obj", model);
        capped(&folder, "info a.obj --subdivision none").succeeds();
    }
    assert_refused(
        "info",
        "a.obj",
        format!("{TRIANGLE}f{}", " 1 2 3".repeat(100_000)),
        "a.obj:5: 300000 sides on one face",
    );
}

#[test]
fn too_many_instances_are_refused_before_they_are_placed() {
    let folder = Folder::new();
    let mut crowd = gltf(3, 36, 1);
    crowd["nodes"] = json!(vec![json!({"mesh": 0}); 5000]);
    folder.write("crowd.gltf", crowd.to_string());
    let placements = "{},".repeat(5000);
    let scene = format!("version = 1\n[[model]]\nfile = 'crowd.gltf'\ninstance = [{placements}]");
    folder.write("a.toml", scene);
    capped(&folder, "info a.toml").fails(2, "a.toml:2: 25000000 instances and lights are more");
}

#[test]
fn too_deep_a_nesting_is_refused() {
    let models = (1..2000).map(|id| format!("Model: {id}, \"Model::a\", \"Null\" {{\n}}\n"));
    let links = (1..2000).map(|id| format!("C: \"OO\",{id},{}\n", id - 1));
    let (models, links) = (String::from_iter(models), String::from_iter(links));
    let fbx =
        format!("; FBX 7.5.0 project file\nObjects: {{\n{models}}}\nConnections: {{\n{links}}}\n");
    assert_refused("info", "a.fbx", fbx, "nest more than 1024 deep");

    let mut chain = gltf(3, 36, 1);
    let parents = (1..2000).map(|child| json!({"children": [child]}));
    chain["nodes"] = parents.chain([json!({"mesh": 0})]).collect();
    assert_refused(
        "info",
        "a.gltf",
        chain.to_string(),
        "levels of nested nodes",
    );
    let brackets = "[".repeat(100_000);
    assert_refused(
        "info",
        "a.gltf",
        format!("{{\"extensions\": {{\"a\": {brackets}"),
        "recursion limit",
    );
    assert_refused(
        "info",
        "a.toml",
        format!("version = 1\nmodel = {brackets}"),
        "a.toml:2: ",
    );

    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    folder.write("1.toml", "version = 1\nbase = 'a.obj'");
    for view in 2..=65 {
        let text = format!("version = 1\nbase = '{}.toml'", view - 1);
        folder.write(&format!("{view}.toml"), text);
    }
    capped(&folder, "info 64.toml").succeeds();
    capped(&folder, "info 65.toml").fails(2, "65 views, each based on the next, are more");
}

#[test]
fn too_large_a_picture_is_refused() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    let render = capped(&folder, "render a.obj -o a.png --size 32769x1");
    render.fails(2, "a width and a height from 1 to 32768");
    assert_eq!(folder.files(), ["a.obj"]);
}

/// A layer of thirty classes. `level` gives each one's content, from the path of the next.
fn usd_ladder(level: impl Fn(&str) -> String) -> String {
    let class = |number: u32| {
        format!(
            "class \"L{number}\" {}\n",
            level(&format!("</L{}>", number + 1))
        )
    };
    let classes = String::from_iter((0..30).map(class));
    format!(
        "#usda 1.0\ndef \"Top\" (references = </L0>) {{}}\n{classes}class \"L30\" {{ def Cube \"C\" {{}} }}"
    )
}

#[test]
fn usd_that_nests_multiplies_or_goes_round() {
    let refused = |content: &str, expected| assert_refused("info", "a.usda", content, expected);
    let layer = |body: &str| format!("#usda 1.0\n{body}");
    refused(
        &layer(&"def \"A\" {".repeat(100_000)),
        "levels of nested nodes",
    );
    refused(&layer("(subLayers = [@a.usda@])"), "cycle");
    let pair = "def Cube \"A\" (references = </B>) {}\ndef \"B\" (references = @a.usda@</A>) {}";
    refused(&layer(pair), "cycle");
    refused(
        &layer("def \"A\" { def \"B\" (references = </A>) {} }"),
        "cycle",
    );
    refused(
        &layer("def Cube \"A\" { rel material:binding = </B}C>; }"),
        "a.usda:2: a path has a brace",
    );
    refused(
        &layer("def \"A}\" { def Cube \"B\" {} }"),
        "not a name for a prim",
    );
    let instancer = "def PointInstancer \"A\" { rel prototypes = </A>; }";
    refused(&layer(instancer), "instanced inside itself");
    let children = |metadata: &'static str| {
        usd_ladder(move |next| {
            let child = |name| format!("def \"{name}\" (references = {next}; {metadata}) {{}}");
            format!("{{ {} {} }}", child("A"), child("B"))
        })
    };
    refused(&children("instanceable = true"), "instances and lights");
    refused(&children("instanceable = false"), "prims are more than");
    refused(
        &layer(&["def \"A\" {", "}"].map(|it| it.repeat(1000)).concat()),
        "levels of nested prims",
    );
}

#[test]
fn usd_whose_sizes_lie() {
    let refused =
        |name, content: Vec<u8>, expected| assert_refused("info", name, content, expected);
    let (layer, package) = (sample("usd/shaded.usdc"), sample("usd/stage.usdz"));
    refused("a.usdc", layer[..layer.len() / 2].to_vec(), "cut short");
    // The count of the points comes just before them.
    let points = [
        [9, 0, 0, 0, 0, 0, 0, 0].as_slice(),
        &[0; 12],
        &1_f32.to_le_bytes(),
    ]
    .concat();
    let count = (0..layer.len()).find(|&at| layer[at..].starts_with(&points));
    let mut huge = layer.clone();
    huge[count.unwrap() + 4] = 1;
    refused("a.usdc", huge, "its values are damaged");

    // The unpacked size is 20 bytes into an entry of the directory.
    let sized = |package, size: u32| patched(package, b"PK\x01\x02", 20, &size.to_le_bytes());
    refused(
        "a.usdz",
        sized(package.clone(), 4_000_000_000),
        "gained by unpacking",
    );
    refused("a.usdz", sized(package.clone(), 100_000_000), "stated size");
    refused(
        "a.usdz",
        sized(zip(&[("a.usda", &[b' '; 1 << 20])]), 10),
        "stated size",
    );
    refused("a.usdz", package[..1000].to_vec(), "the package is damaged");
}
