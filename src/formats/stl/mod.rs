//! STL, as text or binary. Its faces are flat and its normals are not trusted.

mod color;

use std::io::Read;
use std::path::Path;

use glam::{DVec3, Vec3, Vec4};

use crate::formats::common;
use crate::formats::common::points::set_points;
use crate::formats::common::text;
use crate::mesh::Cage;
use crate::scene::{Material, Scene};
use crate::{Error, Result, files, limits};

const HEADER: usize = 80;
/// The header and the count.
const START: usize = HEADER + 4;
/// A normal, three corners and two spare bytes.
const RECORD: usize = 50;

pub fn load(path: &Path) -> Result<Scene> {
    let count = binary_count(path)?;
    let (positions, colors) = match count {
        Some(count) => read_binary(&common::read(path)?, count, path)?,
        None => (read_text(&text::read(path)?, path)?, Vec::new()),
    };
    if positions.is_empty() {
        return Err(Error::file(path, "the file has no faces; export it again"));
    }
    let faces = positions.len() / 3;
    let mut cage = Cage {
        colors: colors.into_iter().flat_map(|color| [color; 3]).collect(),
        face_materials: vec![0; faces],
        smoothing_groups: vec![0; faces],
        ..Cage::default()
    };
    for first in (0..faces as u32).map(|face| 3 * face) {
        cage.faces.push(first..first + 3);
    }
    match count {
        Some(_) => cage.positions = positions.iter().map(|it| it.as_vec3()).collect(),
        None => set_points(&mut cage, &positions),
    }
    let material = Material::plain("", &cage);
    Ok(Scene::of_cage(path, cage, vec![material]))
}

/// How many triangles a binary file holds, from its start and its length; `None` if it is text.
fn binary_count(path: &Path) -> Result<Option<usize>> {
    let (file, mut start) = (files::open(path)?, Vec::new());
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    let read = file.take((START + RECORD) as u64).read_to_end(&mut start);
    read.map_err(|cause| Error::file(path, format_args!("cannot read it: {cause}")))?;
    // Binary files may begin with `solid` too, but go on with bytes that no text holds.
    let words = text::decode(start.clone()).to_lowercase();
    if (words.contains("solid") || words.contains("facet")) && !words.contains('\0') {
        return Ok(None);
    }

    let refuse = |cause: String| Error::file(path, cause);
    let Some(&[.., a, b, c, d]) = start.get(..START) else {
        return Err(refuse("too short for an STL file; export it again".into()));
    };
    let counted = u64::from(u32::from_le_bytes([a, b, c, d]));
    let held = length.saturating_sub(START as u64) / RECORD as u64;
    let mismatch = format!("the header counts {counted} triangles, but the file holds {held}");
    let count = match counted {
        // A program that streams its output cannot go back to fill in the count.
        0 => held,
        _ if counted > held => return Err(refuse(mismatch + "; export it again")),
        _ => counted,
    };
    if count < held {
        log::warn!("{}: {mismatch}; the rest is left out", path.display());
    }
    limits::FACES.check(count).map_err(refuse)?;
    Ok(Some(count as usize))
}

/// The corners, and any colours by facet.
fn read_binary(bytes: &[u8], count: usize, path: &Path) -> Result<(Vec<DVec3>, Vec<Vec4>)> {
    let records = bytes.get(START..).unwrap_or_default();
    let records = records.as_chunks::<RECORD>().0.iter().take(count);
    let spare = |&[.., low, high]: &[u8; RECORD]| u16::from_le_bytes([low, high]);
    let attributes = Vec::from_iter(records.clone().map(spare));
    let colors = color::facet_colors(bytes.get(..HEADER).unwrap_or_default(), &attributes);
    let corners = records.flat_map(|record| &record.as_chunks::<12>().0[1..]);
    let point = |bytes: &[u8; 12]| {
        Vec3::from(bytemuck::cast::<_, [[u8; 4]; 3]>(*bytes).map(f32::from_le_bytes)).as_dvec3()
    };
    let positions: Vec<_> = corners.map(point).collect();
    match positions.iter().position(|position| !position.is_finite()) {
        Some(corner) => Err(Error::file(
            path,
            format_args!(
                "triangle {} is not finite; export the file again",
                corner / 3
            ),
        )),
        None => Ok((positions, colors)),
    }
}

fn read_text(text: &str, path: &Path) -> Result<Vec<DVec3>> {
    let mut positions = Vec::new();
    let mut last_line = 1;
    // The name of the solid may hold any word.
    let is_title = |word: &str| {
        !["facet", "loop"]
            .iter()
            .any(|it| word.eq_ignore_ascii_case(it))
    };
    let mut words = text::numbered_words(text).skip_while(|(_, word)| is_title(word));
    while let Some((line, word)) = words.next() {
        last_line = line;
        if word.eq_ignore_ascii_case("vertex") {
            let mut number = || {
                let word = words.next().map_or("", |(_, word)| word);
                text::coordinate(word).map_err(|cause| Error::at_line(path, line, cause))
            };
            positions.push(DVec3::new(number()?, number()?, number()?));
            let allowed = limits::FACES.check(positions.len() / 3);
            allowed.map_err(|cause| Error::at_line(path, line, cause))?;
        } else if word.eq_ignore_ascii_case("endloop") && positions.len() % 3 != 0 {
            break;
        }
    }
    if positions.len() % 3 != 0 {
        let cause = "a facet needs three vertices; export the file as triangles";
        return Err(Error::at_line(path, last_line, cause));
    }
    Ok(positions)
}
