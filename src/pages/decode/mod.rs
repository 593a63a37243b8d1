//! Reads image files as a stream of rows, so that none has to fit in memory.

mod convert;
mod exr;
mod jpeg;
mod ktx;
mod no_data;
mod open;
mod options;
mod png;
mod reader;
mod stop;
mod tiff;
mod tiled_level;
mod whole;

use std::path::Path;

use glam::UVec2;

pub use options::DecodeOptions;
pub use reader::{CHANGED, DecodeError, DecodeResult, RowReader};
pub use stop::Stop;
pub use tiled_level::TiledLevel;

use self::convert::Conversion;
use self::no_data::{Infill, Markers};
use self::reader::check_buffer;
use super::{HeightFixup, Pixels, Role, Samples, Shape, TextureSource};
use crate::{Error, Result, files};

/// Raise this when a file comes to decode to other texels, so that the cache bakes it again.
pub const REVISION: u32 = 1;

/// Whether `path` has the extension of a format that is read.
pub fn is_image(path: &Path) -> bool {
    let extension = files::extension(path);
    let known = "png jpg jpeg tga bmp tif tiff tx exr hdr webp ktx2 svt";
    known.split(' ').any(|it| it == extension)
}

pub struct Decoder {
    name: String,
    source: TextureSource,
    options: DecodeOptions,
    rows: Box<dyn RowReader>,
    conversion: Conversion,
    rows_read: u32,
    non_finite: usize,
    /// Made at the first gap, from a second reading of the source.
    infill: Option<Infill>,
    stop: Stop,
}

impl Decoder {
    /// Reads the header only. The samples will be as the file has them.
    pub fn open(source: &TextureSource) -> Result<Self> {
        Self::open_as(source, &Role::Data.into())
    }

    /// Reads the header only. A UDIM set has no one header.
    pub fn open_as(source: &TextureSource, options: &DecodeOptions) -> Result<Self> {
        let name = source.name();
        let rows = open::reader(source, options)?;
        if let Some(layer) = options.layer.as_ref().filter(|_| rows.layers().is_empty()) {
            let cause = format_args!("it has no layer `{layer}`; only an EXR has layers");
            return Err(Error::file(name.as_ref(), cause));
        }
        Ok(Self {
            conversion: Conversion::new(rows.shape(), rows.color_encoding(), options),
            name,
            source: source.clone(),
            options: options.clone(),
            rows,
            rows_read: 0,
            non_finite: 0,
            infill: None,
            stop: Stop::default(),
        })
    }

    /// Makes it fail once `stop` is raised.
    pub fn until(self, stop: &Stop) -> Self {
        let stop = stop.clone();
        Self { stop, ..self }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shape(&self) -> Shape {
        self.conversion.shape()
    }

    /// The names of an EXR's layers, the likeliest for the role first.
    pub fn layers(&self) -> Vec<String> {
        self.rows.layers()
    }

    /// Reports which layer is read, if `option` could choose another and has not.
    pub fn report_layer(&self, option: &str) {
        let report = layer_report(&self.name, &self.layers(), 0, option);
        if let (Some(report), None) = (report, &self.options.layer) {
            log::info!("{report}");
        }
    }

    /// The next rows, in the shape that [`Shape::stored_for`] gives.
    pub fn next_rows_for(&mut self, role: Role) -> Result<Option<Samples>> {
        self.stop.check(&self.name)?;
        let first_row = self.rows_read;
        let mut rows = self.next_rows_with_gaps(role)?;
        match &mut rows {
            Some(rows) if role == Role::Height => self.repair(rows, first_row)?,
            Some(_) => {}
            None => self.warn(),
        }
        Ok(rows)
    }

    fn next_rows_with_gaps(&mut self, role: Role) -> Result<Option<Samples>> {
        let channels = self.shape().channels;
        let kept = self.shape().stored_for(role).channels;
        if kept > channels {
            return Err(self.error("vector displacement needs three channels, and this is a grey image; use it as a height map"));
        }
        let shape = self.rows.shape();
        if self.rows_read == shape.height {
            return Ok(None);
        }
        let read = self.rows.read(self.rows_read);
        let mut rows = read.map_err(|DecodeError(cause)| self.error(&cause))?;
        self.rows_read += (rows.count() / shape.row_samples()) as u32;
        if role != Role::Height || self.markers().is_none() {
            self.non_finite += rows.zero_non_finite();
        }
        Ok(Some(self.conversion.apply_for(role, rows)))
    }

    /// `None` unless the file or the user says that there may be gaps.
    fn markers(&self) -> Option<Markers> {
        let fixup = self.source.fixup();
        let values = [self.rows.no_data(), fixup.no_data];
        let has_gaps = values != [None; 2] || fixup.fill.is_some();
        has_gaps.then(|| Markers::new(values.into_iter().flatten(), self.shape().kind))
    }

    /// Fills the gaps in rows of heights, and raises them to their floor.
    fn repair(&mut self, rows: &mut Samples, first_row: u32) -> Result<()> {
        let (shape, HeightFixup { fill, floor, .. }) = (self.shape(), self.source.fixup());
        if let Some(markers) = self.markers() {
            let has_gaps = || (0..rows.count()).any(|index| markers.contains(rows.value(index)));
            if fill.is_none() && self.infill.is_none() && has_gaps() {
                log::info!(
                    "{}: filling its no-data gaps from their surroundings",
                    self.name
                );
                let mut again = Self::open_as(&self.source, &self.options)?;
                let next_rows = || again.next_rows_with_gaps(Role::Height);
                self.infill = Some(Infill::new(shape, &markers, next_rows)?);
            }
            let texel = |index: usize| {
                let (row, column) = (index / shape.width as usize, index % shape.width as usize);
                UVec2::new(column as u32, first_row + row as u32)
            };
            rows.map_values(|index, value| match &self.infill {
                _ if !markers.contains(value) => value,
                Some(infill) => infill.height_at(texel(index)),
                None => fill.unwrap_or_default(),
            });
            // A fill that is too great for half floats.
            self.non_finite += rows.zero_non_finite();
        }
        if let Some(floor) = floor {
            rows.map_values(|_, value| value.max(floor));
        }
        Ok(())
    }

    fn warn(&self) {
        let (name, count) = (&self.name, self.non_finite);
        if count > 0 {
            log::warn!("{name}: {count} samples are NaN or infinite, and read as 0");
        }
        if let Some(warning) = self.rows.warning() {
            log::warn!("{name}: {warning}");
        }
    }

    fn error(&self, cause: &str) -> Error {
        Error::input(format_args!("{}: {cause}", self.name))
    }
}

/// Says which of an image's `layers` is read, if there is a choice. `option` makes another.
pub fn layer_report(name: &str, layers: &[String], chosen: usize, option: &str) -> Option<String> {
    let mut others = layers.to_vec();
    let chosen = (layers.len() > 1).then(|| others.remove(chosen))?;
    let others = others.join(", ");
    Some(format!(
        "{name}: reading the layer {chosen}; {option} chooses another: {others}"
    ))
}

impl Pixels {
    /// Decodes a whole image, as the file has it.
    pub(crate) fn read(source: &TextureSource) -> Result<Self> {
        Self::read_as(source, &Role::Data.into())
    }

    pub(crate) fn read_as(source: &TextureSource, options: &DecodeOptions) -> Result<Self> {
        let mut decoder = Decoder::open_as(source, options)?;
        let shape = decoder.shape().stored_for(options.role);
        check_buffer(shape.bytes()).map_err(|DecodeError(cause)| decoder.error(&cause))?;
        let mut samples = Samples::zeroed(shape.kind, 0);
        while let Some(rows) = decoder.next_rows_for(options.role)? {
            samples.append(rows);
        }
        Ok(Self {
            width: shape.width,
            height: shape.height,
            channels: shape.channels,
            samples,
        })
    }
}
