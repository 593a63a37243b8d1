//! Whatever a damaged image holds, it is refused by name or gives finite texels of the stated size.

use std::fs;
use std::ops::Range;

use super::*;
use crate::fuzz::Fuzzer;

fn is_accepted(path: &Path, role: Role) -> bool {
    let read = || {
        let texture = Texture::open(&at(path), role)?;
        let (image, (least, greatest)) = (&texture.tiles()[0].image, texture.range());
        assert!(least.is_finite() && greatest.is_finite());
        for (level, shape) in (0..).zip(image.shape().levels()) {
            let mut samples = image.read(level, shape.rect())?;
            assert_eq!(samples.bytes().len() as u64, shape.bytes());
            assert_eq!(samples.zero_non_finite(), 0);
        }
        crate::Result::Ok(())
    };
    let names_the_file = |error: &crate::Error| {
        assert!(
            error.to_string().starts_with(path.to_str().unwrap()),
            "{error}"
        );
    };
    read().inspect_err(names_the_file).is_ok()
}

#[test]
fn svt() {
    let folder = tempfile::tempdir().unwrap();
    let seeds = [
        ([130, 2], 1, SampleKind::U16, Role::Height),
        ([5, 3], 3, SampleKind::F32, Role::Vector),
        ([2, 9], 4, SampleKind::U8, Role::Color),
        ([4, 4], 2, SampleKind::F16, Role::Data),
    ];
    let seeds = seeds.map(|(size, channels, kind, role)| {
        let pixels = noise(size, channels, kind);
        fs::read(testing::bake(folder.path().join("a.svt"), pixels, role)).unwrap()
    });
    let fuzzer = Fuzzer {
        repair: |bytes| _ = mend_page_file(bytes),
        ..Fuzzer::new("a.svt", seeds)
    };
    // Each file is also baked again for a role that is not its own.
    fuzzer.run(|path| is_accepted(path, Role::Height) | is_accepted(path, Role::Color));
}

fn mend_page_file(bytes: &mut [u8]) -> Option<()> {
    const BOUNDS: usize = 24;
    const INDEX: usize = 40;
    fn target(bytes: &[u8], span: usize) -> Option<Range<usize>> {
        let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
        let start = word(span)?;
        Some(start..start + word(span + 8)?).filter(|range| range.end <= bytes.len())
    }
    fn mend(bytes: &mut [u8], summed: Option<Range<usize>>, at: usize) -> Option<()> {
        let checksum = crc32fast::hash(bytes.get(summed?)?);
        *bytes.get_mut(at..)?.first_chunk_mut()? = checksum.to_le_bytes();
        Some(())
    }
    let pages = target(bytes, INDEX).unwrap_or_default().step_by(16);
    for span in pages.chain([BOUNDS, INDEX]) {
        mend(bytes, target(bytes, span), span + 12);
    }
    mend(bytes, Some(0..60), 60)
}

/// Other people's crates decode these, but the layouts and colours are worked out here.
fn fuzz_images(extensions: &[&str]) {
    let wanted = |path: &std::path::PathBuf| extensions.contains(&&*crate::files::extension(path));
    let seeds = super::writers::samples().into_iter();
    let seeds = seeds
        .chain(super::cases::cases(|it| !it.starts_with("unsupported")))
        .filter(wanted);
    // Only a TGA is known by its name.
    let name = format!("a.{}", extensions[0]);
    let fuzzer = Fuzzer::new(&name, seeds.map(|path| fs::read(path).unwrap()));
    fuzzer.run(|path| {
        // A blank image of any size can be honest, and would only be slow.
        let is_large = Decoder::open(&at(path)).is_ok_and(|it| it.shape().bytes() > 1 << 18);
        is_large || is_accepted(path, Role::Height)
    });
}

#[test]
fn tiff() {
    fuzz_images(&["tif"]);
}

#[test]
fn exr() {
    fuzz_images(&["exr"]);
}

#[test]
fn ktx2_and_webp() {
    fuzz_images(&["ktx2", "webp"]);
}

#[test]
fn other_images() {
    fuzz_images(&["tga", "png", "jpg", "hdr", "bmp"]);
}
