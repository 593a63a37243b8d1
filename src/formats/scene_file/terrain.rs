//! The `[model.terrain]` and `[model.globe]` tables.

use std::path::{Path, PathBuf};

use glam::{DVec2, Vec2};
use serde::Deserialize;
use toml::Spanned;

use super::source::Source;
use crate::Result;
use crate::options::values::{Length, Number};
use crate::pages::{Decoder, HeightFixup, SampleKind, Shape, TextureSource};
use crate::scene::Scene;
use crate::scene::{Heights, Registration};
use crate::surface::TerrainShape;

const EARTH_RADIUS: f64 = 6_371_000.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct TerrainTable {
    height: Spanned<String>,
    color: Option<Spanned<String>>,
    /// A terrain's extent from west to east and from north to south.
    size: Option<[Length; 2]>,
    radius: Option<Length>,
    /// Height = stored number × scale + offset.
    height_scale: Option<Number>,
    height_offset: Option<Number>,
    exaggeration: Option<Number>,
    /// A stored number.
    no_data: Option<f64>,
    no_data_height: Option<Number>,
    sea_level: Option<Number>,
    registration: Option<Registration>,
}

pub fn terrain(table: &Spanned<TerrainTable>, source: &Source) -> Result<Scene> {
    let (Some(size), None) = (table.get_ref().size, table.get_ref().radius) else {
        return Err(source.error(
            table.span(),
            "a terrain has a `size`, such as [30000, 25000] for 30 km by 25 km, and no `radius`",
        ));
    };
    let size: Vec2 = DVec2::from(size.map(|side| side.0)).as_vec2();
    build(table, source, TerrainShape::Plane { size })
}

pub fn globe(table: &Spanned<TerrainTable>, source: &Source) -> Result<Scene> {
    if table.get_ref().size.is_some() {
        return Err(source.error(table.span(), "a globe has a `radius`, not a `size`"));
    }
    let radius = table
        .get_ref()
        .radius
        .map_or(EARTH_RADIUS, |radius| radius.0);
    build(table, source, TerrainShape::Globe { radius })
}

fn build(
    table: &Spanned<TerrainTable>,
    source: &Source,
    terrain_shape: TerrainShape,
) -> Result<Scene> {
    let locate = |name: &Spanned<String>| {
        source
            .find(Path::new(name.get_ref()))
            .map_err(|cause| source.error(name.span(), cause))
    };
    let land = table.get_ref();
    if land.height_scale.is_some_and(|scale| scale.0 <= 0.0) {
        return Err(source.error(
            table.span(),
            "`height-scale` must be above 0; a negative `exaggeration` turns the ground over",
        ));
    }
    let path = locate(&land.height)?;
    let shape = Decoder::open(&TextureSource::Path(path.clone()))?.shape();
    let color = land
        .color
        .as_ref()
        .map(locate)
        .transpose()?
        .map(TextureSource::Path);
    Ok(Scene::of_terrain(
        &path,
        terrain_shape,
        land.heights(path.clone(), shape, terrain_shape),
        color,
    ))
}

impl TerrainTable {
    fn heights(&self, path: PathBuf, shape: Shape, terrain_shape: TerrainShape) -> Heights {
        let number =
            |number: Option<Number>, default: f32| number.map_or(default, |number| number.0);
        // Unsigned samples are read as 0 to 1.
        let stored_per_sample = match shape.kind {
            SampleKind::U8 => f32::from(u8::MAX),
            SampleKind::U16 => f32::from(u16::MAX),
            SampleKind::F16 | SampleKind::F32 => 1.0,
        };
        let (scale, offset) = (
            number(self.height_scale, 1.0) * stored_per_sample,
            number(self.height_offset, 0.0),
        );
        let sample_for = |height: f32| (height - offset) / scale;
        let fill = (self.no_data_height.map(|it| it.0)).or(self.no_data.map(|_| 0.0));
        let fixup = HeightFixup {
            no_data: self.no_data.map(|marker| marker as f32 / stored_per_sample),
            fill: fill.map(sample_for),
            floor: self.sea_level.map(|level| sample_for(level.0)),
        };
        let spans_pole_to_pole = shape.height % 2 == 1;
        let is_terrain = matches!(terrain_shape, TerrainShape::Plane { .. });
        let likely = if is_terrain || spans_pole_to_pole {
            Registration::Nodes
        } else {
            Registration::Cells
        };
        let exaggeration = number(self.exaggeration, 1.0);
        Heights {
            source: match fixup == HeightFixup::default() {
                true => TextureSource::Path(path),
                false => TextureSource::FixedUp { path, fixup },
            },
            size: shape.size(),
            registration: self.registration.unwrap_or(likely),
            scale: scale * exaggeration,
            base: offset * exaggeration,
        }
    }
}
