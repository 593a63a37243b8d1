//! Reads a page file, trusting nothing in it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::{Header, KINDS, MAGIC, PageOrder, ROLES, Span, VERSION, codec};
use crate::pages::bounds::{MapBounds, SMALLEST_CELL};
use crate::pages::budget::{Budget, Reservation};
use crate::pages::decode::{DecodeError, DecodeResult, RowReader};
use crate::pages::{PAGE_SIZE, Rect, Role, Samples, Shape};
use crate::{Error, Result, files};

/// An open file stays readable if it is replaced or deleted, but a process may get only 256.
/// Files past this many are opened for each read.
static OPEN_FILES: Budget = Budget::new(192);

pub struct PageFile {
    reader: SpanReader,
    role: Role,
    order: PageOrder,
    index: Vec<Span>,
    bounds: Span,
    version: u32,
}

struct SpanReader {
    path: PathBuf,
    length: u64,
    kept: Option<(Mutex<File>, Reservation)>,
}

impl PageFile {
    /// Whether `path` is meant to be a page file, by its name or its first bytes.
    pub fn recognises(path: &Path) -> bool {
        let mut magic = [0; MAGIC.len()];
        let read = File::open(path).and_then(|mut file| file.read_exact(&mut magic));
        files::extension(path) == "svt" || (read.is_ok() && magic == MAGIC)
    }

    pub fn open(path: &Path) -> Result<Self> {
        let mut file = files::open(path)?;
        let length = file
            .metadata()
            .map_err(|cause| unreadable(path, &cause))?
            .len();
        let header = read_header(&mut file, path)?;
        let needed = header.index.end();
        if length < needed {
            let cause = format_args!("it is truncated to {length} of its {needed} bytes");
            return Err(damaged(path, cause));
        }
        let (Some(&kind), Some(&role)) = (
            KINDS.get(usize::from(header.kind)),
            ROLES.get(usize::from(header.role)),
        ) else {
            return Err(damaged(
                path,
                "its header names an unknown sample type or role",
            ));
        };
        let shape = Shape {
            width: header.width,
            height: header.height,
            channels: header.channels.into(),
            kind,
        };
        let order = PageOrder::new(shape.check().map_err(|cause| Error::file(path, cause))?);
        let is_consistent = shape.stored_for(role) == shape
            && u32::from(header.page_shift) == PAGE_SIZE.ilog2()
            && header.index.length as usize == order.count() * size_of::<Span>();
        if !is_consistent {
            return Err(damaged(path, "its header contradicts itself"));
        }
        let kept = OPEN_FILES
            .reserve(1)
            .map(|reservation| (Mutex::new(file), reservation));
        let reader = SpanReader {
            path: path.to_owned(),
            length,
            kept,
        };
        let index =
            bytemuck::pod_collect_to_vec(&reader.read(header.index, format_args!("its index"))?);
        Ok(Self {
            reader,
            role,
            order,
            index,
            bounds: header.bounds,
            version: header.version,
        })
    }

    pub fn path(&self) -> &Path {
        &self.reader.path
    }

    pub fn role(&self) -> Role {
        self.role
    }

    /// Whether its levels are what a bake for `role` would have made of level 0.
    pub fn serves(&self, role: Role) -> bool {
        let shape = self.shape();
        role == self.role
            || (!role.displaces() && shape.srgb_channels(role) == shape.srgb_channels(self.role))
    }

    /// The bounds of a file whose role displaces.
    pub fn read_bounds(&self) -> Result<MapBounds> {
        let bytes = self
            .reader
            .read(self.bounds, format_args!("its table of heights"))?;
        let smallest_cell = if self.version == 1 { 8 } else { SMALLEST_CELL };
        MapBounds::from_bytes(self.shape(), smallest_cell, &bytes)
            .ok_or_else(|| damaged(self.path(), "its table of heights is malformed"))
    }

    /// The texels of `rect`, which must lie inside mip level `level`.
    pub fn read_rect(&self, level: u32, rect: Rect) -> Result<Samples> {
        let shape = self.shape().level(level);
        let [columns, rows] =
            [0, 1].map(|axis| rect.origin[axis] / PAGE_SIZE..rect.end()[axis].div_ceil(PAGE_SIZE));
        let (mut samples, texel_bytes) = (None, shape.texel_bytes());
        for cell in rows.flat_map(|y| columns.clone().map(move |x| [x, y])) {
            let page = Rect::of_cell(cell, [PAGE_SIZE; 2], shape.size());
            let texels = self.read_page(level, cell, shape.with_size(page.size))?;
            if page == rect {
                return Ok(texels);
            }
            let samples = samples.get_or_insert_with(|| {
                Samples::zeroed(shape.kind, rect.area() * shape.channels as usize)
            });
            page.copy_overlap(texels.bytes(), rect, samples.bytes_mut(), texel_bytes);
        }
        Ok(samples.unwrap_or(Samples::zeroed(shape.kind, 0)))
    }

    fn read_page(&self, level: u32, cell @ [x, y]: [u32; 2], shape: Shape) -> Result<Samples> {
        let name = format_args!("page {x},{y} of level {level}");
        let span = self.index[self.order.number(level, cell)];
        let malformed = || damaged(self.path(), format_args!("{name} is malformed"));
        if span.length as usize > zstd::zstd_safe::compress_bound(shape.bytes() as usize) {
            return Err(malformed());
        }
        let mut texels =
            codec::decode(shape, &self.reader.read(span, name)?).ok_or_else(malformed)?;
        if texels.zero_non_finite() > 0 {
            Err(malformed())
        } else {
            Ok(texels)
        }
    }
}

/// Reads level 0, so that it can be baked again for another role.
impl RowReader for PageFile {
    fn shape(&self) -> Shape {
        self.order.shape
    }

    fn read(&mut self, y: u32) -> DecodeResult<Samples> {
        let shape = self.shape();
        let band = Rect::of_cell([0, y / PAGE_SIZE], [shape.width, PAGE_SIZE], shape.size());
        self.read_rect(0, band)
            .map_err(|error| DecodeError::without_name(&error, self.path()))
    }
}

impl SpanReader {
    fn read(&self, span: Span, name: std::fmt::Arguments) -> Result<Vec<u8>> {
        let path = &self.path;
        if span.end() > self.length {
            return Err(damaged(path, format_args!("{name} lies outside the file")));
        }
        let mut bytes = vec![0; span.length as usize];
        let mut read = |file: &mut File| {
            file.seek(SeekFrom::Start(span.offset))
                .and_then(|_| file.read_exact(&mut bytes))
        };
        match &self.kept {
            Some((file, _)) => read(&mut file.lock().unwrap_or_else(PoisonError::into_inner)),
            None => read(&mut files::open(path)?),
        }
        .map_err(|cause| unreadable(path, &cause))?;
        if crc32fast::hash(&bytes) != span.checksum {
            return Err(damaged(path, format_args!("{name} fails its checksum")));
        }
        Ok(bytes)
    }
}

fn read_header(file: &mut File, path: &Path) -> Result<Header> {
    let mut header = Header::default();
    file.read_exact(bytemuck::bytes_of_mut(&mut header))
        .map_err(|cause| unreadable(path, &cause))?;
    if header.magic != MAGIC {
        Err(Error::file(
            path,
            "not a page file; make one with `selvage bake`",
        ))
    } else if header.version > VERSION {
        Err(Error::file(
            path,
            format_args!(
                "it is a version {} page file, and this Selvage reads version {VERSION}; update Selvage, or bake it again",
                header.version
            ),
        ))
    } else if header.checksum != header.expected_checksum() {
        Err(damaged(path, "its header fails its checksum"))
    } else {
        Ok(header)
    }
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::file(
        path,
        format_args!("the page file is damaged: {cause}; copy or bake it again"),
    )
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => damaged(path, "it is truncated"),
        _ => Error::file(path, format_args!("cannot read it: {cause}")),
    }
}
