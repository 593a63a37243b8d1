//! Time-sampled points.
//!
//! Those of a binary layer stay in its file. Those of a text layer or a package, which is read
//! whole, are copied out. Either way a pose reads two samples.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::{cast_slice, cast_slice_mut};
use glam::{DAffine3, DVec3, DVec4, Vec3};
use tempfile::SpooledTempFile;

use crate::formats::usd::stage::Prim;
use crate::formats::usd::timeline::Timeline;
use crate::formats::usd::usdc::DeferredPoints;
use crate::formats::usd::value::Sample;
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

#[derive(Clone, PartialEq)]
enum Location {
    Store { start: u64 },
    Layer(DeferredPoints),
}

pub struct PointCache {
    store: Store,
    vertices: usize,
    to_cage: DAffine3,
    /// By sample. A run of equal samples has one location.
    locations: Vec<Location>,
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
        let (mut locations, mut previous) = (Vec::<Location>::new(), Vec::new());
        for sample in attribute.lazy_samples(&times) {
            let numbers = match sample {
                Some(Sample::Deferred(points)) if points.count() == vertices => {
                    locations.push(Location::Layer(points));
                    previous.clear();
                    continue;
                }
                Some(Sample::Decoded(value)) if value.width() == 3 => value.into_doubles(),
                _ => return refuse(),
            };
            if numbers.len() != 3 * vertices {
                return refuse();
            }
            let moved = |&point: &DVec3| to_cage.transform_point3(point).as_vec3();
            let points = Vec::from_iter(cast_slice(&numbers).iter().map(moved));
            locations.push(match locations.last() {
                Some(last) if points == previous => last.clone(),
                _ => Location::Store { start: store.append(&points).map_err(|cause| {
                    format!("cannot store its animated points ({cause}); make room in the temporary folder")
                })? },
            });
            previous = points;
        }
        let numbers = (0..times.len()).map(|it| DVec4::splat(it as f64));
        let moves = locations.iter().any(|it| *it != locations[0]);
        Ok(moves.then(|| Self {
            store: store.clone(),
            vertices,
            to_cage,
            locations,
            progress: timeline.track(&times, numbers),
        }))
    }

    pub fn times(&self) -> &[f64] {
        &self.progress.times
    }

    pub fn at(&self, seconds: f64) -> io::Result<Arc<[Vec3]>> {
        let last = (self.locations.len() - 1) as f64;
        let progress = self.progress.at(seconds).x.clamp(0.0, last);
        let sample = |number: f64| self.sample(number as usize);
        let (before, after) = (sample(progress.floor())?, sample(progress.ceil())?);
        let between = |(from, to): (Vec3, Vec3)| from + (to - from) * progress.fract() as f32;
        Ok(before.into_iter().zip(after).map(between).collect())
    }

    fn sample(&self, number: usize) -> io::Result<Vec<Vec3>> {
        let moved = |point: Vec3| self.to_cage.transform_point3(point.as_dvec3()).as_vec3();
        match &self.locations[number] {
            Location::Store { start } => self.store.read(*start, self.vertices),
            Location::Layer(points) => Ok(points.read()?.into_iter().map(moved).collect()),
        }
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
