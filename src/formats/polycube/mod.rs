//! The file that holds a model's polycube and its vertices' coordinates; `docs/remap.md` describes it.

use std::io::{self, Write};
use std::path::Path;

use glam::{IVec3, Vec3};
use serde::{Deserialize, Serialize};

use crate::formats::common::text;
use crate::mesh::{Cage, Mapping, Voxels};
use crate::{Error, Result};

const VERSION: u32 = 1;
const LONGEST_SIDE: i32 = 256;
/// The device's table has 24 bits for the number of a square.
const MAX_SQUARES: usize = 1 << 24;

/// Read first, because a newer version may have other fields.
#[derive(Deserialize)]
struct Preamble {
    version: u32,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct PolycubeFile {
    version: u32,
    size: IVec3,
    /// The lengths of runs of cubes, empty and solid by turns.
    runs: Vec<u32>,
    coordinates: Vec<Vec3>,
}

pub fn write(out: impl Write, mapping: &Mapping, cage: &Cage) -> io::Result<()> {
    let solid = &mapping.voxels.solid;
    let runs = solid.chunk_by(bool::eq).map(|run| run.len() as u32);
    let mut coordinates = vec![Vec3::ZERO; cage.positions.len()];
    for (corner, &vertex) in cage.faces.corner_vertices().iter().enumerate() {
        coordinates[vertex as usize] = cage.corner_coordinate(corner);
    }
    let file = PolycubeFile {
        version: VERSION,
        size: mapping.voxels.size(),
        runs: solid[0].then_some(0).into_iter().chain(runs).collect(),
        coordinates,
    };
    Ok(serde_json::to_writer(out, &file)?)
}

/// Gives `cage` the file's mapping.
pub fn apply(path: &Path, cage: &mut Cage) -> Result<()> {
    let text = text::read(path)?;
    let bad = |cause: String| {
        Error::file(
            path,
            format_args!("{cause}; write it again with `selvage remap`"),
        )
    };
    let unreadable =
        |cause: serde_json::Error| bad(format!("this is not a polycube file: {cause}"));
    let Preamble { version } = serde_json::from_str(&text).map_err(unreadable)?;
    if version != VERSION {
        return Err(Error::file(
            path,
            format_args!(
                "this Selvage reads polycubes of version {VERSION}, not {version}; use a newer Selvage"
            ),
        ));
    }
    let file: PolycubeFile = serde_json::from_str(&text).map_err(unreadable)?;
    let (given, needed) = (file.coordinates.len(), cage.positions.len());
    if given != needed {
        return Err(bad(format!(
            "it has coordinates for {given} vertices, but the model has {needed}"
        )));
    }
    if !file
        .coordinates
        .iter()
        .all(|it| it.abs().max_element() <= 2.0 * LONGEST_SIDE as f32)
    {
        return Err(bad("a coordinate lies far outside the polycube".into()));
    }
    cage.map_to(file.mapping().map_err(bad)?, &file.coordinates);
    Ok(())
}

impl PolycubeFile {
    fn mapping(&self) -> Result<Mapping, String> {
        let size = self.size;
        if size.min_element() < 1 || size.max_element() > LONGEST_SIDE {
            return Err(format!(
                "its size is {size}, and each side must be from 1 to {LONGEST_SIDE}"
            ));
        }
        let count: u64 = self.runs.iter().map(|&run| u64::from(run)).sum();
        if count != size.element_product() as u64 {
            return Err(format!(
                "its runs hold {count} cubes, which does not match its size of {size}"
            ));
        }
        let runs = self.runs.iter().zip([false, true].into_iter().cycle());
        let solid = runs.flat_map(|(&run, solid)| std::iter::repeat_n(solid, run as usize));
        let voxels = Voxels::new(size, solid.collect());
        if !voxels.solid.contains(&true) {
            return Err("it has no solid cube".into());
        }
        if let Some(corner) = voxels
            .corners()
            .find(|&corner| !voxels.cell(corner).is_simple())
        {
            return Err(format!("squares that face opposite ways meet at {corner}"));
        }
        let mapping = Some(Mapping::polycube(voxels));
        let mapping = mapping.filter(|mapping| mapping.square_count() < MAX_SQUARES);
        mapping.ok_or_else(|| "it has too many squares".into())
    }
}
