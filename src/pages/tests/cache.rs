use std::fs::{self, File};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use super::*;
use crate::pages::cache::Cache;

struct Fixture {
    cache: Cache,
    folder: tempfile::TempDir,
}

impl Fixture {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let keep_since = SystemTime::now() + Duration::from_secs(1000);
        Self {
            cache: Cache {
                folder: folder.path().join("cache"),
                limit_bytes: u64::MAX,
                keep_since,
            },
            folder,
        }
    }

    fn paint(&self, name: &str, grey: f32) {
        save_png(
            &self.folder.path().join(name),
            &pixels([200; 2], 1, SampleKind::U8, |_, _, _| grey),
        );
    }

    /// The entry's file, and its first sample.
    fn open(&self, name: &str) -> (PathBuf, f32) {
        let file = self
            .cache
            .open(
                &at(self.folder.path().join(name)),
                &Role::Data.into(),
                &Default::default(),
                Ok,
            )
            .unwrap();
        (
            file.path().to_owned(),
            file.read_rect(
                0,
                Rect {
                    origin: [0; 2],
                    size: [1; 2],
                },
            )
            .unwrap()
            .value(0),
        )
    }

    fn file_count(&self) -> usize {
        fs::read_dir(&self.cache.folder).unwrap().count()
    }
}

fn age(path: &Path, hours: u64) {
    let file = File::options()
        .append(true)
        .create(true)
        .open(path)
        .unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(3600 * hours))
        .unwrap();
}

#[test]
fn an_entry_is_reused_until_its_source_changes_or_it_is_damaged() {
    let fixture = Fixture::new();
    fixture.paint("a.png", 0.0);
    let (entry, _) = fixture.open("a.png");
    // A planted entry shows that the image is not read again.
    testing::bake(
        entry.clone(),
        pixels([1; 2], 1, SampleKind::F32, |_, _, _| 7.0),
        Role::Data,
    );
    assert_eq!(fixture.open("a.png").1, 7.0);
    damage(&entry, 20);
    assert_eq!(fixture.open("a.png").1, 0.0);

    fixture.paint("a.png", 1.0);
    assert_eq!(fixture.open("a.png").1, 1.0);
    assert!(!entry.exists() && fixture.file_count() == 1);
}

#[test]
fn bakes_of_one_image_at_once_all_succeed() {
    let fixture = Fixture::new();
    fixture.paint("a.png", 1.0);
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| assert_eq!(fixture.open("a.png").1, 1.0));
        }
    });
    assert_eq!(fixture.file_count(), 1);
}

#[test]
fn the_limit_evicts_the_least_recently_used_and_nothing_foreign() {
    let mut fixture = Fixture::new();
    for name in ["a.png", "b.png", "c.png"] {
        fixture.paint(name, 1.0);
    }
    let (first, second) = (fixture.open("a.png").0, fixture.open("b.png").0);
    let [foreign, abandoned, growing] = ["mine.svt", ".selvage-1.part", ".selvage-2.part"]
        .map(|name| fixture.cache.folder.join(name));
    for (path, hours) in [
        (&first, 3),
        (&second, 2),
        (&foreign, 9),
        (&abandoned, 2),
        (&growing, 0),
    ] {
        age(path, hours);
    }
    fixture.open("a.png");
    fixture.cache.limit_bytes = 2 * fs::metadata(&first).unwrap().len();
    let third = fixture.open("c.png").0;
    assert_eq!(
        [first, second, third, foreign, abandoned, growing].map(|path| path.exists()),
        [true, false, true, true, false, true]
    );
}

#[test]
fn each_way_of_reading_an_image_has_its_own_entry() {
    let fixture = Fixture::new();
    let source = at(&cases::cases(|it| it == "layers.exr")[0]);
    let first_sample = |layer: &str, channel, color_space| {
        let options = DecodeOptions {
            layer: Some(layer.to_owned()),
            channel,
            color_space,
            ..Role::Height.into()
        };
        let file = fixture
            .cache
            .open(&source, &options, &Default::default(), Ok)
            .unwrap();
        file.read_rect(0, Rect::of_cell([0; 2], [1; 2], [1; 2]))
            .unwrap()
            .value(0)
    };
    for _ in 0..2 {
        assert_eq!(first_sample("AO", None, None), 1.0);
        assert_eq!(first_sample("AO", Some(1), None), 0.0);
        assert_eq!(first_sample("Height", None, None), 0.25);
        assert!(first_sample("Height", None, Some(ColorSpace::Srgb)) < 0.06);
        assert_eq!(fixture.file_count(), 4);
    }
}
