//! The largest things that people bring are well inside the limits.

use std::fmt::Write;

use serde_json::json;

use super::{gltf, load_files};

#[test]
fn a_cage_of_a_million_quads_loads() {
    const SIDE: u32 = 1001;
    let mut text = String::new();
    for vertex in 0..SIDE * SIDE {
        writeln!(text, "v {} {} 0", vertex % SIDE, vertex / SIDE).unwrap();
    }
    for first in (1..SIDE * (SIDE - 1)).filter(|first| first % SIDE != 0) {
        let above = first + SIDE;
        writeln!(text, "f {first} {} {} {above}", first + 1, above + 1).unwrap();
    }
    let scene = load_files(&[("a.obj", text.as_bytes())]).unwrap();
    assert_eq!(scene.models[0].cage.faces.len(), 1_000_000);
}

#[test]
fn a_hundred_thousand_instances_load() {
    let placements = "{ turntable = 9 },".repeat(100_000);
    let text = format!("version = 1\n[[model]]\nfile = 'a.obj'\ninstance = [{placements}]");
    let quad = b"v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4";
    let scene = load_files(&[("a.toml", text.as_bytes()), ("a.obj", quad)]).unwrap();
    assert_eq!(scene.instances.len(), 100_000);

    let mut document = gltf::document();
    document["nodes"] = json!(vec![json!({"mesh": 0}); 100_000]);
    let scene = load_files(&[("a.gltf", document.to_string().as_bytes())]).unwrap();
    assert_eq!(scene.instances.len(), 100_000);
}
