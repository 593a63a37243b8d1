//! Stanford PLY, as text or binary: polygons, strips, normals, UVs, colours and MeshLab's textures.

mod faces;
mod header;
mod table;
pub mod write;

use std::path::Path;

use glam::{Affine2, DVec3, Vec2, Vec3, Vec4};

use crate::formats::common;
use crate::formats::common::locate::{folder_of, locate_map};
use crate::formats::common::points::set_points;
use crate::formats::common::scalar::Scalar;
use crate::formats::common::text::{self, quote_path};
use crate::mesh::Cage;
use crate::pages::TextureSource;
use crate::scene::{Map, MapSlot, Material, Scene, UvRange};
use crate::{Error, Result};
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
    let cage = build_cage(&tables, &header).map_err(|it| Error::file(path, it))?;
    let left_out = [
        named(&tables, "edge"),
        named(&tables, "multi_texture_face"),
        named(&tables, "face").and(named(&tables, "tristrips")),
    ];
    for table in left_out.into_iter().flatten() {
        let (path, name) = (path.display(), &table.element.name);
        log::warn!("{path}: its {name} elements are not drawn");
    }
    let materials = materials(&header.textures, path, &cage);
    Ok(Scene::of_cage(path, cage, materials))
}

/// The element of this name, unless it is empty.
fn named<'a>(tables: &'a [Table<'a>], name: &str) -> Option<&'a Table<'a>> {
    let is_wanted = |table: &&Table| table.element.name == name && table.element.count > 0;
    tables.iter().find(is_wanted)
}

/// One for each texture, and then one for any faces that have none.
fn materials(textures: &[String], model: &Path, cage: &Cage) -> Vec<Material> {
    let wrap = [UvRange::of([cage]).wrap(Affine2::IDENTITY); 2];
    let textured = |name: &String| {
        let mut material = Material::plain(name, cage);
        let path = match cage.uvs.is_empty() {
            true => Err(format!("it has no UVs for the map {}", quote_path(name))),
            false => locate_map(name, &[folder_of(model)]),
        };
        match path.map(|path| Map::new(TextureSource::Path(path))) {
            Ok(map) => _ = material.set_map(MapSlot::Color, Map { wrap, ..map }),
            Err(cause) => log::warn!("{}: {cause}", model.display()),
        }
        material
    };
    let mut materials = Vec::from_iter(textures.iter().map(textured));
    if cage.face_materials.contains(&(textures.len() as u32)) {
        materials.push(Material::plain("", cage));
    }
    materials
}

fn build_cage(tables: &[Table], header: &Header) -> Result<Cage, String> {
    let vertices = named(tables, "vertex").ok_or("the file has no vertices; export it again")?;
    let is_splat = |name: &str| vertices.numbers(&[name]).is_some();
    if named(tables, "face").is_none() && (is_splat("rot_0") || is_splat("packed_rotation")) {
        return Err("the file holds Gaussian splats, which are not drawn; export a mesh".into());
    }
    let (points, mut cage) = (points(vertices)?, Cage::default());
    match (named(tables, "face"), named(tables, "tristrips")) {
        (Some(table), _) => {
            faces::add_polygons(&mut cage, table, points.len(), header.textures.len())?
        }
        (None, Some(table)) => faces::add_strips(&mut cage, table, points.len())?,
        (None, None) => {}
    }
    if cage.faces.is_empty() {
        return Err(common::POINT_CLOUD.into());
    }
    // Text may have more digits than the type that it declares.
    let x = vertices
        .numbers(&["x"])
        .filter(|_| header.byte_order.is_some());
    match x.map(|x| x.property.scalar) {
        Some(Scalar::F32) => cage.positions = points.iter().map(|it| it.as_vec3()).collect(),
        _ => set_points(&mut cage, &points),
    }
    add_vertex_attributes(&mut cage, vertices);
    Ok(cage)
}

fn points(vertices: &Table) -> Result<Vec<DVec3>, String> {
    let [Some(x), Some(y), Some(z)] = ["x", "y", "z"].map(|name| vertices.numbers(&[name])) else {
        return Err("its vertices need x, y and z".into());
    };
    let point = |row: usize| {
        let point = DVec3::new(x.values[row], y.values[row], z.values[row]);
        match point.as_vec3().is_finite() {
            true => Ok(point),
            false => Err(format!("vertex {row} is not finite; export the file again")),
        }
    };
    (0..vertices.element.count as usize).map(point).collect()
}

fn add_vertex_attributes(cage: &mut Cage, vertices: &Table) {
    let corners = || cage.faces.corner_vertices().iter().map(|&it| it as usize);
    if let Some(normal) = vertices.rows([
        &["nx", "normal_x"],
        &["ny", "normal_y"],
        &["nz", "normal_z"],
    ]) {
        let unit = |row| Vec3::from(normal(row)).normalize_or_zero();
        cage.normals = corners().map(unit).collect();
    }
    let uv_names = [
        &["s", "u", "texture_u", "texture_s"][..],
        &["t", "v", "texture_v", "texture_t"],
    ];
    if let Some(uv) = vertices.rows(uv_names).filter(|_| cage.uvs.is_empty()) {
        cage.uvs = corners().map(|row| uv(row).into()).collect();
    }
    if let Some(color) = vertices.colors() {
        let colors: Vec<Vec4> = corners().map(color).collect();
        // MeshLab writes one colour for all the vertices of a mesh that is coloured by face.
        if cage.colors.is_empty() || colors.iter().any(|&it| it != colors[0]) {
            cage.colors = colors;
        }
    }
    let unusable = cage.uvs.iter_mut().filter(|uv| !uv.is_finite());
    unusable.for_each(|uv| *uv = Vec2::ZERO);
}
