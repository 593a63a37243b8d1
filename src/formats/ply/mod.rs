//! Stanford PLY, as text or binary: polygons, normals, UVs, colours and MeshLab's textures.

mod header;
mod table;
pub mod write;

use std::path::Path;

use glam::{Affine2, DVec3, Vec2, Vec3, Vec4};

use crate::formats::common;
use crate::formats::common::locate::{folder_of, locate_map};
use crate::formats::common::points::{set_points, warn_if_rounded};
use crate::formats::common::scalar::Scalar;
use crate::formats::common::{color, text};
use crate::mesh::Cage;
use crate::pages::TextureSource;
use crate::scene::{Map, MapSlot, Material, Scene, UvRange, Wrap};
use crate::{Error, Result, limits};
use header::Header;
use table::Table;

pub fn load(path: &Path) -> Result<Scene> {
    let mut bytes = common::read(path)?;
    // Only a text file in UTF-16 or UTF-32 has a zero so early.
    if bytes.iter().take(4).any(|&byte| byte == 0) {
        bytes = text::decode(bytes).into_bytes();
    }
    let (header, body) = Header::parse(&bytes, path)?;
    let tables = table::read_all(&header, body, path)?;
    let named = |name| tables.iter().find(|table| table.element.name == name);
    let cage = (named("vertex").zip(named("face")))
        .ok_or_else(no_faces)
        .and_then(|(vertices, faces)| build_cage(vertices, faces, header.textures.len()))
        .map_err(|cause| Error::file(path, cause))?;
    let x = named("vertex").and_then(|vertices| vertices.numbers(&["x"]));
    if header.byte_order.is_some() && x.is_some_and(|x| x.property.scalar == Scalar::F32) {
        warn_if_rounded(&cage, path);
    }
    for name in ["edge", "tristrips"] {
        if named(name).is_some_and(|table| table.element.count > 0) {
            log::warn!("{}: its {name} elements are not drawn", path.display());
        }
    }
    let wrap = UvRange::of([&cage]).wrap(Affine2::IDENTITY);
    let textured = header
        .textures
        .iter()
        .map(|name| textured(name, path, &cage, wrap));
    let mut materials: Vec<_> = textured.collect();
    if materials.is_empty() {
        materials.push(Material::plain("", &cage));
    }
    Ok(Scene::of_cage(path, cage, materials))
}

fn no_faces() -> String {
    "the file has no faces, and points and strips are not drawn; export it as polygons".into()
}

fn textured(name: &str, model: &Path, cage: &Cage, wrap: Wrap) -> Material {
    let mut material = Material::plain(name, cage);
    match locate_map(name, &[folder_of(model)]) {
        Ok(path) => {
            material.base_color = Vec4::ONE;
            material.insert_map(
                MapSlot::Color,
                Map {
                    wrap: [wrap; 2],
                    ..Map::new(TextureSource::Path(path))
                },
            );
        }
        Err(cause) => log::warn!("{}: {cause}", model.display()),
    }
    material
}

fn build_cage(vertices: &Table, faces: &Table, textures: usize) -> Result<Cage, String> {
    let (points, mut cage) = (points(vertices)?, Cage::default());
    let indices = faces
        .lists(&["vertex_indices", "vertex_index"])
        .ok_or_else(no_faces)?;
    limits::CORNERS.check(indices.values.len())?;
    let count = points.len();
    if let Some(index) = indices
        .values
        .iter()
        .find(|index| !(0.0..count as f64).contains(index))
    {
        return Err(format!(
            "a face names vertex {index}, but the file has {count}; export it again"
        ));
    }

    let (face_uvs, face_colors) = (faces.lists(&["texcoord"]), colors(faces));
    let texture = rows(faces, [&["texnumber"]]);
    for row in (0..faces.element.count as usize).filter(|&row| indices.list(row).len() >= 3) {
        let corners = indices.list(row);
        limits::FACE_SIDES.check(corners.len())?;
        if let Some(uvs) = face_uvs.map(|column| column.list(row).as_chunks().0) {
            if uvs.len() == corners.len() {
                cage.uvs.extend(
                    uvs.iter()
                        .map(|uv| Vec2::from(uv.map(|value| value as f32))),
                );
            } else {
                cage.uvs.extend(corners.iter().map(|_| Vec2::ZERO));
                cage.faces_without_uvs.push(cage.faces.len() as u32);
            }
        }
        if let Some(color) = &face_colors {
            cage.colors.extend(corners.iter().map(|_| color(row)));
        }
        let material = texture
            .as_ref()
            .map_or(0, |texture| texture(row)[0] as usize);
        cage.face_materials
            .push(material.min(textures.saturating_sub(1)) as u32);
        cage.faces.push(corners.iter().map(|&vertex| vertex as u32));
    }
    if cage.faces.is_empty() {
        return Err(no_faces());
    }
    set_points(&mut cage, &points);
    add_vertex_attributes(&mut cage, vertices);
    Ok(cage)
}

fn points(vertices: &Table) -> Result<Vec<DVec3>, String> {
    let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(|name| vertices.numbers(&[name])) else {
        return Err("its vertices need x, y and z".into());
    };
    let point = |row: usize| {
        let point = DVec3::new(x.values[row], y.values[row], z.values[row]);
        let refuse = || format!("vertex {row} is not finite; export the file again");
        point
            .as_vec3()
            .is_finite()
            .then_some(point)
            .ok_or_else(refuse)
    };
    (0..vertices.element.count as usize).map(point).collect()
}

fn add_vertex_attributes(cage: &mut Cage, vertices: &Table) {
    let corners = || {
        cage.faces
            .corner_vertices()
            .iter()
            .map(|&vertex| vertex as usize)
    };
    if let Some(normal) = rows(vertices, [&["nx"], &["ny"], &["nz"]]) {
        cage.normals = corners()
            .map(|row| Vec3::from(normal(row)).normalize_or_zero())
            .collect();
    }
    let uv_names = [
        &["s", "u", "texture_u", "texture_s"][..],
        &["t", "v", "texture_v", "texture_t"],
    ];
    if let Some(uv) = rows(vertices, uv_names).filter(|_| cage.uvs.is_empty()) {
        cage.uvs = corners().map(|row| uv(row).into()).collect();
    }
    if let Some(color) = colors(vertices) {
        cage.colors = corners().map(color).collect();
    }
    cage.uvs
        .iter_mut()
        .filter(|uv| !uv.is_finite())
        .for_each(|uv| *uv = Vec2::ZERO);
}

/// A reader of several columns at once, if the table has them all.
fn rows<'a, const N: usize>(
    table: &'a Table,
    names: [&[&str]; N],
) -> Option<impl Fn(usize) -> [f32; N] + use<'a, N>> {
    let columns: Vec<_> = names
        .iter()
        .map(|names| table.numbers(names))
        .collect::<Option<_>>()?;
    Some(move |row: usize| std::array::from_fn(|axis| columns[axis].values[row] as f32))
}

/// Colours are sRGB. Alpha is left out: scanners fill it with confidence, or with nothing.
fn colors<'a>(table: &'a Table) -> Option<impl Fn(usize) -> Vec4 + use<'a>> {
    let names = [
        &["red", "r", "diffuse_red"][..],
        &["green", "g", "diffuse_green"],
        &["blue", "b", "diffuse_blue"],
    ];
    let stored = rows(table, names)?;
    let white = match table.numbers(names[0])?.property.scalar {
        Scalar::U8 => u8::MAX.into(),
        Scalar::I8 => i8::MAX.into(),
        Scalar::U16 => u16::MAX.into(),
        _ => color::white((0..table.element.count as usize).map(|row| stored(row).into())),
    };
    Some(move |row| color::linear(stored(row).into(), white))
}
