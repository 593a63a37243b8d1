//! Leaves a binary layer's point caches in its file until a frame needs them.
//!
//! The `openusd` crate holds a layer in memory, and decodes all of an attribute's samples to give
//! one. So it gets a layer in which each long sample is replaced by its number in
//! [`DeferredSamples`]. It retimes and interpolates those numbers as it would have the arrays.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{self, Path};
use std::sync::Arc;
use std::time::SystemTime;

use bytemuck::cast_slice_mut;
use glam::Vec3;

use super::outline::{Outline, VECTOR_BYTES};

/// The flag and type of a double that is stored in its own `ValueRep`, as a float.
const INLINE_DOUBLE: u64 = 1 << 62 | 9 << 48;

/// A float holds every number up to this.
const MAX_SAMPLES: usize = 1 << 24;

/// A layer with gaps, which read as zeros. The system gives no memory to pages that are never touched.
#[derive(Default)]
pub struct LayerBytes {
    pub bytes: Vec<u8>,
    gaps: Vec<Range<u64>>,
}

impl From<Vec<u8>> for LayerBytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            gaps: Vec::new(),
        }
    }
}

impl LayerBytes {
    /// `fill` gets the start and the bytes of each run between the gaps.
    fn between(
        gaps: &[Range<u64>],
        length: u64,
        mut fill: impl FnMut(u64, &mut [u8]) -> io::Result<()>,
    ) -> io::Result<Vec<u8>> {
        let bytes = usize::try_from(length)
            .ok()
            .and_then(|it| bytemuck::try_zeroed_vec(it).ok());
        let mut bytes = bytes.ok_or(io::ErrorKind::OutOfMemory)?;
        let starts = std::iter::once(0).chain(gaps.iter().map(|it| it.end));
        for (start, end) in starts.zip(gaps.iter().map(|it| it.start).chain([length])) {
            fill(start, &mut bytes[start as usize..end as usize])?;
        }
        Ok(bytes)
    }

    /// Unlike a clone, this leaves the gaps untouched.
    pub fn copy(&self) -> io::Result<Vec<u8>> {
        Self::between(&self.gaps, self.bytes.len() as u64, |start, run| {
            run.copy_from_slice(&self.bytes[start as usize..][..run.len()]);
            Ok(())
        })
    }
}

/// The samples that a stage's layers have left in their files, by number.
#[derive(Default)]
pub struct DeferredSamples {
    samples: Vec<FileSample>,
    /// Layers are read whole from now on.
    pub is_off: bool,
}

#[derive(Clone, PartialEq)]
struct FileSample {
    path: Arc<Path>,
    /// The file's length and time when `bytes` were found in it.
    stamp: Stamp,
    bytes: Range<u64>,
}

type Stamp = (u64, Option<SystemTime>);

fn stamp(file: &File) -> io::Result<Stamp> {
    file.metadata().map(|it| (it.len(), it.modified().ok()))
}

impl DeferredSamples {
    /// Reads the layer at `path` without its long samples. `None` if it has none, or is better read
    /// whole to say what is wrong with it.
    pub fn read_layer(&mut self, path: &Path) -> Option<LayerBytes> {
        let (mut file, path) = (File::open(path).ok()?, path::absolute(path).ok()?);
        let stamp @ (length, _) = stamp(&file).ok().filter(|_| !self.is_off)?;
        let Outline { lists, unshared } = Outline::read(&file, length)?;
        let count: usize = lists.iter().map(|it| it.samples.len()).sum();
        (count > 0 && self.samples.len() + count <= MAX_SAMPLES).then_some(())?;
        let read = |start, run: &mut [u8]| {
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(run)
        };
        let (mut bytes, path) = (
            LayerBytes::between(&unshared, length, read).ok()?,
            Arc::from(path),
        );
        for list in lists {
            let values = bytes.get_mut(list.position as usize..)?.as_chunks_mut().0;
            for (value, bytes) in values.iter_mut().zip(list.samples) {
                *value = (INLINE_DOUBLE | u64::from((self.samples.len() as f32).to_bits()))
                    .to_le_bytes();
                self.samples.push(FileSample {
                    path: Arc::clone(&path),
                    stamp,
                    bytes,
                });
            }
        }
        Some(LayerBytes {
            bytes,
            gaps: unshared,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    /// A `number` with a fraction lies between two samples.
    pub fn get(&self, number: f64) -> Option<DeferredPoints> {
        // Retiming rounds, and a time that is meant to be a sample's should read that alone.
        let number = Some(number.round())
            .filter(|it| (it - number).abs() < 1e-6)
            .unwrap_or(number);
        let sample = |number: f64| self.samples.get(number as usize).cloned();
        Some(DeferredPoints {
            ends: [sample(number.floor())?, sample(number.ceil())?],
            fraction: number.fract() as f32,
        })
    }
}

/// An attribute's value at one time, not yet read.
#[derive(Clone, PartialEq)]
pub struct DeferredPoints {
    ends: [FileSample; 2],
    fraction: f32,
}

impl DeferredPoints {
    pub fn count(&self) -> usize {
        self.ends[0].count()
    }

    pub fn read(&self) -> io::Result<Vec<Vec3>> {
        let mut points = self.ends[0].read()?;
        if self.fraction > 0.0 {
            for (point, next) in points.iter_mut().zip(self.ends[1].read()?) {
                *point += (next - *point) * self.fraction;
            }
        }
        Ok(points)
    }
}

impl FileSample {
    fn count(&self) -> usize {
        ((self.bytes.end - self.bytes.start) / VECTOR_BYTES) as usize
    }

    /// The file is opened each time, because a stage may have a clip for each of thousands of frames.
    fn read(&self) -> io::Result<Vec<Vec3>> {
        let mut points = vec![Vec3::ZERO; self.count()];
        let read = File::open(&self.path).and_then(|mut file| {
            if stamp(&file)? != self.stamp {
                return Err(io::Error::other(
                    "it has changed since it was opened; open the stage again",
                ));
            }
            file.seek(SeekFrom::Start(self.bytes.start))?;
            file.read_exact(cast_slice_mut(&mut points))
        });
        let in_file = |cause| io::Error::other(format!("{}: {cause}", self.path.display()));
        read.map(|()| points).map_err(in_file)
    }
}
