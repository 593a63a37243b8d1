//! STL, as text or binary. Its faces are flat and its normals are not trusted.

use std::path::Path;

use glam::Vec3;

use super::text;
use crate::mesh::Cage;
use crate::scene::{Material, Scene};
use crate::{Error, Result, files};

const HEADER: usize = 80;
/// A normal, three corners and two spare bytes.
const RECORD: usize = 50;

pub fn load(path: &Path) -> Result<Scene> {
    let bytes = files::read(path)?;
    let positions = if is_text(&bytes) {
        read_text(&text::decode(bytes), path)?
    } else {
        read_binary(&bytes).map_err(|cause| Error::file(path, cause))?
    };
    if positions.is_empty() {
        return Err(Error::file(path, "the file has no faces; export it again"));
    }
    let faces = positions.len() / 3;
    let mut cage = Cage {
        positions,
        face_materials: vec![0; faces],
        smoothing_groups: vec![0; faces],
        ..Cage::default()
    };
    for first in (0..faces as u32).map(|face| 3 * face) {
        cage.faces.push(first..first + 3);
    }
    Ok(Scene::of_cage(path, cage, vec![Material::default()]))
}

/// Binary files may begin with `solid` too, but go on with bytes that no text holds.
fn is_text(bytes: &[u8]) -> bool {
    let start = text::decode(bytes[..bytes.len().min(HEADER + 4 + RECORD)].to_vec());
    start.trim_start().to_lowercase().starts_with("solid") && !start.contains('\0')
}

fn read_binary(bytes: &[u8]) -> Result<Vec<Vec3>, String> {
    let after_header = bytes.get(HEADER..).and_then(<[u8]>::split_first_chunk);
    let (count, records) = after_header.ok_or("too short for an STL file; export it again")?;
    let (count, records) = (
        u32::from_le_bytes(*count) as usize,
        records.as_chunks::<RECORD>().0,
    );
    // A program that streams its output cannot go back to fill in the count.
    let count = if count == 0 { records.len() } else { count };
    let records = records.get(..count).ok_or_else(|| {
        let found = records.len();
        format!("the header counts {count} triangles, but the file holds {found}; export it again")
    })?;
    let corners = records
        .iter()
        .flat_map(|record| &record.as_chunks::<12>().0[1..]);
    let point = |bytes: &[u8; 12]| {
        Vec3::from(bytemuck::cast::<_, [[u8; 4]; 3]>(*bytes).map(f32::from_le_bytes))
    };
    let positions: Vec<_> = corners.map(point).collect();
    match positions.iter().position(|position| !position.is_finite()) {
        Some(corner) => Err(format!(
            "triangle {} is not finite; export the file again",
            corner / 3
        )),
        None => Ok(positions),
    }
}

fn read_text(text: &str, path: &Path) -> Result<Vec<Vec3>> {
    let mut positions = Vec::new();
    let mut last_line = 1;
    let mut words = text::numbered_words(text);
    while let Some((line, word)) = words.next() {
        last_line = line;
        if word.eq_ignore_ascii_case("vertex") {
            let mut number = || {
                let word = words.next().map_or("", |(_, word)| word);
                text::finite(word).map_err(|cause| Error::at_line(path, line, cause))
            };
            positions.push(Vec3::new(number()?, number()?, number()?));
        } else if word.eq_ignore_ascii_case("endloop") && positions.len() % 3 != 0 {
            break;
        }
    }
    if positions.len() % 3 != 0 {
        let cause = "a facet needs three vertices; export the file again";
        return Err(Error::at_line(path, last_line, cause));
    }
    Ok(positions)
}
