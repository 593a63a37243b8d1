use std::fs;
use std::io::{self, Cursor, Seek, SeekFrom, Write};

use super::*;
use crate::Result;

fn read_all(path: &Path, role: Role) -> Result<Vec<Samples>> {
    let texture = Texture::open(&at(path), role)?;
    let image = &texture.tiles()[0].image;
    (0..)
        .zip(image.shape().levels())
        .map(|(level, shape)| image.read(level, shape.rect()))
        .collect()
}

#[test]
fn every_kind_of_image_comes_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let uses = [
        (1, Role::Height, [129, 257]),
        (2, Role::Data, [1, 1]),
        (3, Role::Vector, [300, 5]),
        (4, Role::Color, [130, 131]),
    ];
    for kind in [
        SampleKind::U8,
        SampleKind::U16,
        SampleKind::F16,
        SampleKind::F32,
    ] {
        for (channels, role, size) in uses {
            let pixels = noise(size, channels, kind);
            let path = testing::bake(folder.path().join("a.svt"), pixels.clone(), role);
            let (memory, paged) = (open(&generated(pixels), role), open(&at(&path), role));
            assert!(!paged.is_in_memory() && paged.bounds() == memory.bounds());
            assert!(
                (0..memory.shape().level_count())
                    .all(|number| level(&paged, number) == level(&memory, number))
            );
            let corner = Rect {
                origin: size.map(|side| side / 2),
                size: size.map(|side| side - side / 2),
            };
            assert_eq!(
                paged.read(0, corner).unwrap(),
                memory.read(0, corner).unwrap()
            );
        }
    }
}

/// Reads a file as the manual describes it, so that neither can change unnoticed.
#[test]
fn the_layout_is_the_documented_one() {
    let folder = tempfile::tempdir().unwrap();
    let samples = Samples::U16(vec![0x0102, 0x0305, 0x0a01, 0x0b09]);
    let path = testing::bake(
        folder.path().join("a.svt"),
        Pixels {
            width: 2,
            height: 2,
            channels: 1,
            samples,
        },
        Role::Height,
    );
    let bytes = fs::read(path).unwrap();
    assert_eq!(
        bytes[..24],
        *b"\x89SVT\r\n\x1a\n\x02\0\0\0\x02\0\0\0\x02\0\0\0\x01\x01\x02\x07"
    );
    let word = |bytes: &[u8], at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap());
    let follow = |span: &[u8]| {
        let target = &bytes[word(span, 0) as usize..][..word(span, 8) as usize];
        assert_eq!(crc32fast::hash(target), word(span, 12));
        target
    };
    assert_eq!(word(&bytes, 60), crc32fast::hash(&bytes[..60]));
    let (bounds, index) = (follow(&bytes[24..]), follow(&bytes[40..]));
    assert_eq!((bounds.len(), index.len()), (4 * 4, 2 * 16));
    assert_eq!(
        [0, 4].map(|at| f32::from_bits(word(bounds, at))),
        [2825.0 / 65535.0, -258.0 / 65535.0]
    );
    assert_eq!(
        zstd::bulk::decompress(follow(index), 8).unwrap(),
        [2, 3, 255, 5, 1, 2, 9, 255]
    );
}

#[test]
fn a_file_baked_for_another_role_gives_that_role_s_levels() {
    let folder = tempfile::tempdir().unwrap();
    let pixels = noise([150, 140], 3, SampleKind::U8);
    let path = testing::bake(folder.path().join("a.svt"), pixels.clone(), Role::Color);
    for role in [Role::Data, Role::Height] {
        assert_eq!(
            level(&open(&at(&path), role), 2),
            level(&open(&generated(pixels.clone()), role), 2)
        );
    }
}

#[test]
fn any_truncation_or_flipped_bit_is_an_error_that_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = testing::bake(
        folder.path().join("a.svt"),
        noise([9, 7], 1, SampleKind::U16),
        Role::Height,
    );
    let intact = fs::read(&path).unwrap();
    assert!(read_all(&path, Role::Height).is_ok());
    let failure = || read_all(&path, Role::Height).unwrap_err().to_string();
    for offset in 0..intact.len() {
        fs::write(&path, &intact[..offset]).unwrap();
        assert!(
            failure().contains("a.svt: the page file is damaged: it is truncated"),
            "{}",
            failure()
        );
        fs::write(&path, &intact).unwrap();
        damage(&path, offset);
        assert!(
            failure().contains("a.svt: ") && failure().contains("bake"),
            "{}",
            failure()
        );
    }
    let mut newer = intact;
    newer[8] = 3;
    fs::write(&path, newer).unwrap();
    assert!(failure().contains("version 3") && failure().contains("update Selvage"));
}

#[test]
fn a_header_that_lies_under_a_right_checksum_is_refused_or_harmless() {
    let folder = tempfile::tempdir().unwrap();
    let path = testing::bake(
        folder.path().join("a.svt"),
        noise([130, 7], 1, SampleKind::U16),
        Role::Height,
    );
    let (intact, mut random) = (fs::read(&path).unwrap(), fastrand::Rng::with_seed(1));
    let truth = read_all(&path, Role::Height).unwrap();
    for _ in 0..500 {
        let mut bytes = intact.clone();
        bytes[random.usize(12..56)] = random.u8(..);
        let checksum = crc32fast::hash(&bytes[..60]);
        bytes[60..64].copy_from_slice(&checksum.to_le_bytes());
        fs::write(&path, bytes).unwrap();
        if let Ok(levels) = read_all(&path, Role::Height) {
            assert_eq!(levels[0].count(), truth[0].count());
        }
    }
}

/// A disk with room for so many bytes.
struct SmallDisk(Cursor<Vec<u8>>, usize);

impl Write for SmallDisk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.position() as usize + bytes.len() > self.1 {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for SmallDisk {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

#[test]
fn a_full_disk_is_a_clear_error_and_what_was_written_is_no_page_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, source) = (
        folder.path().join("a.svt"),
        generated(noise([300; 2], 3, SampleKind::U8)),
    );
    let bake_with_room = |room| {
        let mut disk = SmallDisk(Cursor::default(), room);
        let result = crate::pages::file::write(
            &mut Decoder::open(&source).unwrap(),
            Role::Color,
            &mut disk,
            &path,
            |_| {},
        );
        fs::write(&path, disk.0.get_ref()).unwrap();
        result.map(|()| disk.0.get_ref().len())
    };
    let needed = bake_with_room(usize::MAX).unwrap();
    for room in [100, needed / 2, needed - 1] {
        assert!(
            bake_with_room(room)
                .unwrap_err()
                .to_string()
                .contains("a.svt: the disk is full")
        );
        assert!(
            read_all(&path, Role::Color)
                .unwrap_err()
                .to_string()
                .contains("not a page file")
        );
    }
}

/// A 64x64 height map, as the release that wrote version 1 baked it.
#[test]
fn a_version_1_file_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (old, new) = (folder.path().join("1.svt"), folder.path().join("2.svt"));
    fs::write(&old, include_bytes!("height-v1.svt")).unwrap();
    let levels = read_all(&old, Role::Height).unwrap();
    let pixels = Pixels {
        width: 64,
        height: 64,
        channels: 1,
        samples: levels[0].clone(),
    };
    let new = testing::bake(new, pixels, Role::Height);
    assert!(levels == read_all(&new, Role::Height).unwrap());

    let [old, new] = [old, new].map(|path| Texture::open(&at(&path), Role::Height).unwrap());
    assert_eq!(old.range(), new.range());
    // Over the whole map, the sizes of the cells make no difference.
    let [old, new] =
        [old, new].map(|it| it.sampling_error_in(glam::Vec2::ZERO, glam::Vec2::ONE)(0.25));
    assert!(old == new && old > 0.1, "{old} and {new}");
}
