//! Images that other programs wrote, from a formula. `tests/images/make` made them.

use std::path::PathBuf;

use super::*;

pub fn samples() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/images");
    let paths = folder.read_dir().unwrap().map(|it| it.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension().is_some()).collect();
    paths.sort();
    paths
}

fn formula(channels: &str, x: u32, y: u32) -> Vec<u32> {
    let rgba = [20 + 11 * x, 30 + 12 * y, 230 - 5 * (x + y), 120 + 6 * x];
    match channels {
        "grey" => vec![20 + 8 * x + 4 * y],
        _ => rgba[..channels.len()].to_vec(),
    }
}

#[test]
fn every_sample_holds_the_formula() {
    let fault = |path: PathBuf| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let [channels, bits, ..] = name.split('-').collect::<Vec<_>>()[..] else {
            panic!("{name}");
        };
        let texels = (0..18).flat_map(|y| (0..19).map(move |x| formula(channels, x, y)));
        let expected: Vec<_> = texels.flatten().collect();
        let samples = match Pixels::read(&at(&path)) {
            Ok(pixels) if pixels.samples.count() == expected.len() => pixels.samples,
            Ok(pixels) => return Some(format!("{name} has {} channels", pixels.channels)),
            Err(error) => return Some(error.to_string()),
        };
        let error = |(index, &byte)| (samples.value(index) - byte as f32 / 255.0).abs();
        let worst = expected.iter().enumerate().map(error).fold(0.0, f32::max);
        let step = match bits.parse().unwrap() {
            1 => 0.51,
            bits => 0.999 / (2_f32.powi(bits) - 1.0),
        };
        (worst > step).then(|| format!("{name} is off by {worst}"))
    };
    assert!(samples().len() > 25);
    let faults: Vec<_> = samples().into_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}
