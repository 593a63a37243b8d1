//! Time-sampled points.
//!
//! The `openusd` crate holds a layer in memory, and decodes all of an attribute's samples to give
//! one, so an open stage cannot stream them. They are copied out, and read back two at a time.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};
use glam::{DAffine3, DVec3, DVec4, Vec3};
use tempfile::SpooledTempFile;

use crate::formats::usd::stage::Prim;
use crate::formats::usd::timeline::Timeline;
use crate::formats::usd::value::Value;
use crate::scene::Track;

const MOST_BYTES_IN_MEMORY: usize = 32 << 20;

/// The samples of all a stage's meshes: in memory while they are few, then in a temporary file.
#[derive(Clone)]
pub struct Store(Arc<Mutex<SpooledTempFile>>);

impl Default for Store {
    fn default() -> Self {
        Self(Mutex::new(SpooledTempFile::new(MOST_BYTES_IN_MEMORY)).into())
    }
}

impl Store {
    /// Returns where they start.
    fn append(&self, points: &[Vec3]) -> io::Result<u64> {
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(cast_slice(points)).map(|()| start)
    }

    fn read(&self, start: u64, count: usize) -> io::Result<Vec<Vec3>> {
        let mut points = vec![Vec3::ZERO; count];
        let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start))?;
        file.read_exact(cast_slice_mut(&mut points))
            .map(|()| points)
    }
}

pub struct PointCache {
    store: Store,
    vertices: usize,
    /// By sample: its place in the store. A run of equal samples has one.
    starts: Vec<u64>,
    /// The number of the sample, with a fraction between two.
    progress: Track,
}

impl PointCache {
    /// `None` if the points do not change, or with a warning if the topology does.
    pub fn read(
        mesh: &Prim,
        vertices: usize,
        to_cage: DAffine3,
        timeline: Timeline,
        store: &Store,
    ) -> Result<Option<Self>, String> {
        let refuse = || {
            mesh.stage.report().warn(format!(
                "{} keeps its first frame: topology that changes over time is not supported",
                mesh.path()
            ));
            Ok(None)
        };
        if ["faceVertexCounts", "faceVertexIndices"]
            .iter()
            .any(|it| mesh.property(it).changes())
        {
            return refuse();
        }
        let attribute = mesh.property("points");
        let times = attribute.times();
        if times.len() < 2 {
            return Ok(None);
        }
        let (mut starts, mut previous) = (Vec::new(), Vec::new());
        for sample in attribute.samples(&times) {
            let numbers = sample.filter(|it| it.width() == 3).map(Value::into_doubles);
            let Some(numbers) = numbers.filter(|it| it.len() == 3 * vertices) else {
                return refuse();
            };
            let moved = |&point: &DVec3| to_cage.transform_point3(point).as_vec3();
            let points = Vec::from_iter(cast_slice(&numbers).iter().map(moved));
            starts.push(match starts.last() {
                Some(&start) if points == previous => start,
                _ => store.append(&points).map_err(|cause| {
                    format!("cannot store its animated points ({cause}); make room in the temporary folder")
                })?,
            });
            previous = points;
        }
        let numbers = (0..times.len()).map(|it| DVec4::splat(it as f64));
        Ok((starts.first() != starts.last()).then(|| Self {
            store: store.clone(),
            vertices,
            starts,
            progress: timeline.track(&times, numbers),
        }))
    }

    pub fn times(&self) -> &[f64] {
        &self.progress.times
    }

    pub fn at(&self, seconds: f64) -> io::Result<Arc<[Vec3]>> {
        let last = (self.starts.len() - 1) as f64;
        let progress = self.progress.at(seconds).x.clamp(0.0, last);
        let sample = |number: f64| self.store.read(self.starts[number as usize], self.vertices);
        let (before, after) = (sample(progress.floor())?, sample(progress.ceil())?);
        let between = |(from, to): (Vec3, Vec3)| from + (to - from) * progress.fract() as f32;
        Ok(before.into_iter().zip(after).map(between).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_samples_leave_memory_and_are_read_back() {
        let store = Store::default();
        let is_on_disk = || store.0.lock().unwrap().is_rolled();
        let first = store.append(&[Vec3::X, Vec3::Y]).unwrap();
        assert!(!is_on_disk());
        let large = vec![Vec3::ONE; MOST_BYTES_IN_MEMORY / size_of::<Vec3>()];
        let second = store.append(&large).unwrap();
        assert!(is_on_disk());
        assert_eq!(store.read(first, 2).unwrap(), [Vec3::X, Vec3::Y]);
        let third = store.append(&[Vec3::Z]).unwrap();
        assert_eq!(store.read(second, 1).unwrap(), [Vec3::ONE]);
        assert_eq!(store.read(third, 1).unwrap(), [Vec3::Z]);
    }
}
