//! Every shader that the build made, put through the translator that MoltenVK uses.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;
use spirv::{Decoration, Op};

use super::spirv_module::{HEADER_WORDS, encode, instructions};
use super::{Shader, shader};

const EVALUATION: Shader = shader!("surface/patch.tese");

/// From the build's own list, because its folder may still hold modules whose source has gone.
fn built_shaders() -> Vec<PathBuf> {
    let list = include_str!(concat!(env!("OUT_DIR"), "/modules.txt"));
    list.lines().map(PathBuf::from).collect()
}

/// The Metal source of a module, or the translator's complaint.
fn translate(module: &Path) -> Result<String, String> {
    let output = Command::new("spirv-cross")
        .args(["--msl", "--msl-version", "30100"])
        .arg(module)
        .output()
        .expect("spirv-cross should be installed; run scripts/setup --tests");
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    match output.status.success() {
        true => Ok(text(&output.stdout)),
        false => Err(format!("{}: {}", module.display(), text(&output.stderr))),
    }
}

fn has_precise_arithmetic(module: &Path) -> bool {
    let words: Vec<u32> = bytemuck::pod_collect_to_vec(&fs::read(module).unwrap());
    let mut parts = instructions(&words).filter_map(|it| it.parts());
    parts.any(
        |it| matches!(it, (Op::Decorate, &[_, kind]) if kind == Decoration::NoContraction as u32),
    )
}

#[test]
fn every_shader_translates_to_metal() {
    let shaders = built_shaders();
    let variant = "surface/patch.tese.leaves-adaptive.spv";
    assert!(shaders.iter().any(|it| it.ends_with(variant)));
    let refusals = shaders.par_iter().filter_map(|it| translate(it).err());
    assert_eq!(refusals.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn a_varying_that_shares_a_location_does_not_translate() {
    let words = EVALUATION.words();
    let location = Decoration::Location as u32;
    let mut packed = words[..HEADER_WORDS].to_vec();
    for instruction in instructions(&words) {
        match instruction.parts() {
            // Moves `vDomain` into the spare half of `vUv0`'s location.
            Some((Op::Decorate, &[id, kind, 12])) if kind == location => {
                packed.extend(encode(Op::Decorate, &[id, location, 3]));
                packed.extend(encode(Op::Decorate, &[id, Decoration::Component as u32, 2]));
            }
            _ => packed.extend(instruction.words),
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytemuck::cast_slice(&packed)).unwrap();
    let refusal = translate(file.path()).unwrap_err();
    assert!(refusal.contains("Component"), "{refusal}");
}

#[test]
fn precise_arithmetic_is_in_every_evaluation_shader_and_in_no_fragment_shader() {
    for module in built_shaders() {
        let name = module.file_name().unwrap().to_string_lossy();
        if let Some(stage @ ("tese" | "frag")) = name.split('.').nth(1) {
            assert_eq!(has_precise_arithmetic(&module), stage == "tese", "{name}");
        }
    }
}
