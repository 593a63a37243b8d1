//! Files with tiles and mip levels of their own. `tests/images/tiled/make.py` made them.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use glam::Vec3;

use super::*;
use crate::pages::cache::Cache;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/images/tiled")
        .join(name)
}

fn open_large(path: &Path, role: Role, cache: &Path) -> Arc<Image> {
    as_if_large(path, role, cache).tiles()[0].image.clone()
}

#[test]
fn every_level_is_the_file_s_own_and_nothing_is_baked() {
    let cache = tempfile::tempdir().unwrap();
    let digests = fs::read_to_string(fixture("digests.txt")).unwrap();
    assert_eq!(digests.lines().count(), 24);
    for line in digests.lines() {
        let [name, number, digest] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let image = open_large(&fixture(name), Role::Data, cache.path());
        assert!(image.is_ready());
        let number = number.parse().unwrap();
        let (shape, whole) = (image.shape().level(number), level(&image, number));
        assert_eq!(
            format!("{:08x}", crc32fast::hash(whole.bytes())),
            digest,
            "{line}"
        );

        let origin = shape.size().map(|side| side / 2);
        let size = shape.size().map(|side| side.div_ceil(3));
        let part = Rect { origin, size };
        assert_eq!(
            image.read(number, part).unwrap(),
            shape.crop(&whole, part),
            "{line}"
        );
    }
    assert_eq!(cache.path().read_dir().unwrap().count(), 0);
}

#[test]
fn displacement_is_measured_once_and_no_level_leaves_its_range() {
    let (cache, path) = (tempfile::tempdir().unwrap(), fixture("height.exr"));
    let overshoots = |image: &Image| {
        let samples = level(image, 1);
        (0..samples.count()).any(|index| !(0.0..=1.0).contains(&samples.value(index)))
    };
    assert!(overshoots(&open_large(&path, Role::Data, cache.path())));

    let first = as_if_large(&path, Role::Height, cache.path());
    assert!(!first.is_ready());
    assert_eq!(first.range(), (Vec3::ZERO, Vec3::ONE));
    let first = &first.tiles()[0].image;
    assert!(!overshoots(first));

    let second = open_large(&path, Role::Height, cache.path());
    assert!(second.is_ready() && second.bounds() == first.bounds());
    let entry = cache.path().read_dir().unwrap().next().unwrap().unwrap();
    damage(&entry.path(), 9);
    assert!(!open_large(&path, Role::Height, cache.path()).is_ready());
}

/// Cuts the chain of a little-endian TIFF's directories after `count` of them.
fn keep_directories(bytes: &mut [u8], count: usize) {
    let mut link = 4;
    for _ in 0..count {
        let start = bytemuck::pod_read_unaligned::<u32>(&bytes[link..][..4]) as usize;
        link = start + 2 + 12 * usize::from(bytes[start]);
    }
    bytes[link..][..4].fill(0);
}

#[test]
fn levels_that_a_file_lacks_are_made_and_a_file_with_none_is_baked() {
    let folder = tempfile::tempdir().unwrap();
    let (path, cache) = (folder.path().join("short.tx"), folder.path().join("cache"));
    let mut bytes = fs::read(fixture("color.tx")).unwrap();
    let mut with_levels = |count| {
        keep_directories(&mut bytes, count);
        fs::write(&path, &bytes).unwrap();
        open_large(&path, Role::Data, &cache)
    };
    let short = with_levels(2);
    let last = TextureSource::generated("last", [75, 35], 3, level(&short, 1));
    assert!(short.is_ready());
    assert_eq!(level(&short, 3), level(&open(&last, Role::Data), 2));
    assert!(!with_levels(1).is_ready());
}

/// Dates a file `seconds` after a fixed time.
fn set_time(path: &Path, seconds: u64) {
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000 + seconds);
    let file = fs::File::options().append(true).open(path).unwrap();
    file.set_modified(time).unwrap();
}

#[test]
fn damage_anywhere_is_an_error_that_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["color.tx", "color.exr"] {
        let (path, bytes) = (folder.path().join(name), fs::read(fixture(name)).unwrap());
        fs::write(&path, &bytes).unwrap();
        set_time(&path, 0);
        let (image, mut failures) = (open_large(&path, Role::Color, folder.path()), 0);
        for offset in (0..bytes.len()).step_by(bytes.len() / 60) {
            fs::write(&path, &bytes).unwrap();
            damage(&path, offset);
            set_time(&path, 0);
            let levels = (0..).zip(image.shape().levels());
            for error in levels.filter_map(|(level, it)| image.read(level, it.rect()).err()) {
                assert!(error.to_string().contains(name), "{error}");
                failures += usize::from(error.to_string().contains("cannot decode"));
            }
        }
        assert!(failures > 0, "{name}");
    }
}

#[track_caller]
fn assert_has_changed(image: &Image) {
    let error = image.read(0, image.shape().rect()).unwrap_err();
    let expected = format!("{}: it has changed; open it again", image.name());
    assert!(error.to_string().ends_with(&expected), "{error}");
}

#[test]
fn a_file_of_another_length_or_time_is_not_read_by_the_old_header() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["color.tx", "color.exr"] {
        let (path, bytes) = (folder.path().join(name), fs::read(fixture(name)).unwrap());
        for (padding, seconds) in [(1, 0), (0, 2)] {
            fs::write(&path, &bytes).unwrap();
            set_time(&path, 0);
            let image = open_large(&path, Role::Color, folder.path());
            level(&image, 0);
            fs::write(&path, [bytes.clone(), vec![0; padding]].concat()).unwrap();
            set_time(&path, seconds);
            assert_has_changed(&image);
        }
    }
}

#[test]
fn a_file_that_changes_size_before_its_bake_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tile.png");
    let export = |side| ::image::GrayImage::new(side, side).save(&path).unwrap();
    let cache = Cache {
        folder: folder.path().join("cache"),
        limit_bytes: u64::MAX,
        keep_since: SystemTime::UNIX_EPOCH,
    };
    let (source, options) = (TextureSource::Path(path.clone()), Role::Data.into());
    for cache in [Ok(cache), Err(crate::Error::input("there is no cache"))] {
        export(64);
        let shape = open(&source, Role::Data).shape();
        let image = Image::in_file(&source, &options, shape, shape.bytes(), cache).unwrap();
        export(32);
        assert_has_changed(&image);
    }
}
