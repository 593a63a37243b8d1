//! Point caches: Maya's and Max's files of points by frame, read a moment at a time.

use std::path::Path;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;
use ufbx::{CacheDataFormat, CacheInterpretation, GeometryCacheRoot};

use super::convert::vector;
use super::document::Document;
use crate::formats::common::locate::{folder_of, locate};
use crate::formats::common::points::set_points;
use crate::formats::common::text::quote_path;
use crate::mesh::{Animation, Cage, CagePose, Deformer};
use crate::scene::looped;
use crate::{Error, Result, files};

/// A stretch of the file's timeline, in seconds.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: f64,
    pub length: f64,
}

/// Opens each cache once, however many meshes it holds.
pub struct Caches<'a> {
    document: &'a Document<'a>,
    /// By `ufbx`'s index of the file; `None` for one that cannot be used.
    indexes: FxHashMap<u32, Option<Arc<GeometryCacheRoot>>>,
}

impl<'a> Caches<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        let indexes = FxHashMap::default();
        Self { document, indexes }
    }

    /// The mesh's points, if they are cached. They keep time with a `take` that plays.
    pub fn find(&mut self, mesh: &ufbx::Mesh, take: Option<Span>) -> Option<PointCache> {
        let document = self.document;
        let warn = |cause: &str| {
            let warning = format!("{cause}; its mesh keeps its base shape");
            document.omissions.add(warning);
        };
        let mut is_unmatched = false;
        let found = mesh.cache_deformers.iter().find_map(|deformer| {
            let file = deformer.file.as_ref()?;
            let known = self.indexes.entry(file.element.typed_id);
            let open = || open(document, file).map_err(|it| warn(&it)).ok();
            let index = known.or_insert_with(open).clone()?;
            let channel = channel_of_points(&index, &deformer.channel);
            is_unmatched |= channel.is_none();
            PointCache::new(index, channel?, mesh.vertices.len(), take)
        });
        if found.is_none() && is_unmatched {
            warn("a point cache lacks the points that are named");
        }
        found
    }
}

/// Reads where each frame is, and has the files watched.
fn open(document: &Document, file: &ufbx::CacheFile) -> Result<Arc<GeometryCacheRoot>, String> {
    let folder = folder_of(document.path);
    let names = [&*file.relative_filename, &*file.absolute_filename];
    let shown = quote_path(
        names
            .into_iter()
            .find(|it| !it.is_empty())
            .unwrap_or_default(),
    );
    let Some(path) = names.iter().find_map(|name| locate(name, &[folder])) else {
        files::note_read(&folder.join(names[0].replace('\\', "/")));
        return Err(format!("cannot find the point cache {shown}"));
    };
    // Maya's file only describes the data beside it, which may not be there yet.
    files::note_read(&path);
    for extension in ["mc", "mcx"] {
        files::note_read(&path.with_extension(extension));
    }
    let index = path.to_str().and_then(|it| document.index_cache(it));
    let index = index.ok_or_else(|| format!("cannot read the point cache {shown}"))?;
    for frame in &index.frames {
        files::note_read(Path::new(&*frame.filename));
    }
    Ok(Arc::new(index))
}

/// Some exporters misname a cache's only channel.
fn channel_of_points(index: &GeometryCacheRoot, name: &str) -> Option<usize> {
    use CacheInterpretation::{Points, VertexPosition};
    index.channels.iter().position(|it| {
        (index.channels.len() == 1 || &*it.name == name)
            && matches!(it.interpretation, Points | VertexPosition)
    })
}

pub struct PointCache {
    index: Arc<GeometryCacheRoot>,
    channel: usize,
    vertices: usize,
    span: Span,
    /// The cage's.
    origin: DVec3,
}

impl PointCache {
    fn new(
        index: Arc<GeometryCacheRoot>,
        channel: usize,
        vertices: usize,
        take: Option<Span>,
    ) -> Option<Self> {
        let frames = &index.channels[channel].frames;
        let start = frames.first()?.time;
        let length = frames.last()?.time - start;
        Some(Self {
            span: take
                .filter(|_| length > 0.0)
                .unwrap_or(Span { start, length }),
            index,
            channel,
            vertices,
            origin: DVec3::ZERO,
        })
    }

    /// Gives the cage the points of the first moment, and if there are more, a deformer.
    pub fn attach(mut self, cage: &mut Cage) -> Result<(), String> {
        let name = quote_path(&self.index.root_filename);
        for frame in self.frames() {
            let count = match frame.data_format {
                CacheDataFormat::RealFloat | CacheDataFormat::RealDouble => frame.data_count / 3,
                _ => frame.data_count,
            };
            if count as usize != self.vertices {
                return Err(format!(
                    "its point cache {name} has {count} points in place of {}, and topology that \
                     changes over time is not supported",
                    self.vertices
                ));
            }
            if !frame.time.is_finite() {
                return Err(format!("a time in its point cache {name} is not finite"));
            }
        }
        let points = self.points(0.0);
        set_points(
            cage,
            &points.ok_or(format!("its point cache {name} is cut short"))?,
        );
        self.origin = cage.origin;
        if self.period().is_some() {
            cage.deformer = Some(Arc::new(Deformer::new(Vec::new(), None, Arc::new(self))));
        }
        Ok(())
    }

    fn frames(&self) -> &[ufbx::CacheFrame] {
        &self.index.channels[self.channel].frames
    }

    /// Reads the frames on either side of a moment.
    fn points(&self, seconds: f64) -> Option<Vec<DVec3>> {
        let time = self.span.start + looped(seconds, self.span.length);
        let channel = &self.index.channels[self.channel];
        let mut points = vec![ufbx::Vec3::default(); self.vertices];
        let read = ufbx::sample_geometry_cache_vec3(channel, time, &mut points, Default::default());
        (read == self.vertices).then(|| points.into_iter().map(vector).collect())
    }
}

impl Animation for PointCache {
    fn pose(&self, seconds: f64) -> Result<CagePose> {
        let points = self.points(seconds).ok_or_else(|| {
            let path = Path::new(&*self.index.root_filename);
            Error::file(
                path,
                "the point cache is cut short or gone; export it again",
            )
        })?;
        Ok(CagePose {
            points: Some(
                points
                    .iter()
                    .map(|it| (it - self.origin).as_vec3())
                    .collect(),
            ),
            ..CagePose::default()
        })
    }

    fn period(&self) -> Option<f64> {
        Some(self.span.length).filter(|&it| it > 0.0)
    }

    fn point_times(&self) -> Vec<f64> {
        // The end of the span itself is the next loop's start.
        let last = self.span.length.next_down().max(0.0);
        let times = self.frames().iter().map(|it| it.time - self.span.start);
        let mut times = Vec::from_iter(times.map(|it| it.clamp(0.0, last)));
        times.dedup();
        times
    }
}
