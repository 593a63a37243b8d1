//! A PLY's polygons and triangle strips, with what each face holds.

use glam::Vec2;

use super::table::{Column, Table};
use crate::limits;
use crate::mesh::Cage;

/// Ends one strip and starts the next.
const RESTART: f64 = -1.0;

/// A face's material is its texture's number, or `textures` if it has none.
pub fn add_polygons(
    cage: &mut Cage,
    faces: &Table,
    points: usize,
    textures: usize,
) -> Result<(), String> {
    let indices = vertex_indices(faces)?;
    limits::CORNERS.check(indices.values.len())?;
    check_indices(&indices.values, points)?;
    let (face_uvs, face_colors) = (faces.lists(&["texcoord"]), faces.colors());
    let texture = faces.numbers(&["texnumber"]);
    for row in (0..faces.element.count as usize).filter(|&row| indices.list(row).len() >= 3) {
        let corners = indices.list(row);
        limits::FACE_SIDES.check(corners.len())?;
        if let Some(uvs) = face_uvs.map(|column| column.list(row).as_chunks().0) {
            if uvs.len() == corners.len() {
                let uvs = uvs.iter().map(|uv| Vec2::from(uv.map(|it| it as f32)));
                cage.uvs.extend(uvs);
            } else {
                cage.uvs.extend(corners.iter().map(|_| Vec2::ZERO));
                cage.faces_without_uvs.push(cage.faces.len() as u32);
            }
        }
        if let Some(color) = &face_colors {
            cage.colors.extend(corners.iter().map(|_| color(row)));
        }
        let material = match texture.map_or(0.0, |it| it.values[row]) {
            ..0.0 => textures,
            number => (number as usize).min(textures.saturating_sub(1)),
        };
        cage.face_materials.push(material as u32);
        cage.faces.push(corners.iter().map(|&vertex| vertex as u32));
    }
    Ok(())
}

pub fn add_strips(cage: &mut Cage, strips: &Table, points: usize) -> Result<(), String> {
    let indices = vertex_indices(strips)?;
    let rows = (0..strips.element.count as usize).map(|row| indices.list(row));
    for strip in rows.flat_map(|row| row.split(|&index| index == RESTART)) {
        check_indices(strip, points)?;
        limits::FACES.check(cage.faces.len() + strip.len())?;
        for (nth, three) in strip.windows(3).enumerate() {
            let [a, b, c] = [0, 1 + nth % 2, 2 - nth % 2].map(|it| three[it] as u32);
            // Strips are also joined by repeating a vertex.
            if a != b && b != c && c != a {
                cage.faces.push([a, b, c]);
                cage.face_materials.push(0);
            }
        }
    }
    Ok(())
}

fn vertex_indices<'a>(table: &'a Table) -> Result<&'a Column<'a>, &'static str> {
    let indices = table.lists(&["vertex_indices", "vertex_index"]);
    indices.ok_or("its faces have no list named `vertex_indices`; rename theirs in the header")
}

fn check_indices(indices: &[f64], points: usize) -> Result<(), String> {
    match indices
        .iter()
        .find(|index| !(0.0..points as f64).contains(index))
    {
        Some(index) => Err(format!(
            "a face names vertex {index}, but the file has {points}; export it again"
        )),
        None => Ok(()),
    }
}
