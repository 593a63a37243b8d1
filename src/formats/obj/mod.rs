//! Wavefront OBJ.

mod mtl;
mod mtl_dialect;
mod mtl_library;
mod mtl_map;
mod tags;
pub mod write;

use std::path::Path;

use glam::{DVec3, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use crate::formats::common::points::set_points;
use crate::formats::common::text::{self, Warnings, quote};
use crate::formats::common::{POINT_CLOUD, color};
use crate::mesh::Cage;
use crate::scene::Scene;
use crate::{Error, Result, limits};

pub fn load(path: &Path) -> Result<Scene> {
    let obj = parse(&text::read(path)?, path)?;
    obj.warnings.report(path);
    let materials = mtl::resolve(path, &obj.libraries, &obj.material_names, &obj.cage);
    Ok(Scene::of_cage(path, obj.cage, materials))
}

#[derive(Default)]
pub(super) struct Obj {
    pub cage: Cage,
    /// What follows each `mtllib`.
    pub libraries: Vec<String>,
    /// The materials that faces use; the empty name is that of faces before any `usemtl`.
    pub material_names: Vec<String>,
    pub warnings: Warnings,
}

pub(super) fn parse(text: &str, path: &Path) -> Result<Obj> {
    let mut parser = Parser::default();
    for (line, statement) in text::statements(text) {
        parser.line = line;
        let parsed = parser.statement(&statement);
        parsed.map_err(|cause| Error::at_line(path, line, cause))?;
    }
    parser.finish(path)
}

/// The three lists that a face's corner indexes.
#[derive(Clone, Copy)]
enum List {
    Position,
    Uv,
    Normal,
}

impl List {
    fn noun(self) -> &'static str {
        match self {
            Self::Position => "vertex",
            Self::Uv => "texture coordinate",
            Self::Normal => "normal",
        }
    }
}

#[derive(Default)]
struct Parser {
    obj: Obj,
    line: usize,
    points: Vec<DVec3>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    /// By vertex, as written. Vertices past its end have none.
    colors: Vec<Option<Vec3>>,
    /// How many vertices ZBrush's comments have coloured.
    painted: usize,
    corner_uvs: Vec<Option<u32>>,
    corner_normals: Vec<Option<u32>>,
    /// The current face's vertices.
    face: Vec<u32>,
    /// By list: rising indices that the file had not reached when it used them, and their lines.
    forward: [Vec<(usize, u32)>; 3],
    tags: Vec<(usize, String)>,
    material_name: String,
    /// `None` until a face uses `material_name`.
    material: Option<u32>,
    material_indices: FxHashMap<String, u32>,
    smoothing_group: Option<u32>,
}

impl Parser {
    fn statement(&mut self, statement: &str) -> Result<(), String> {
        let (keyword, rest) = text::keyword(statement);
        self.keyword(keyword, rest)
    }

    fn keyword(&mut self, keyword: &str, rest: &str) -> Result<(), String> {
        match keyword {
            "v" => self.vertex(rest)?,
            "vt" => {
                let uv = self.attribute(rest, 1)?;
                self.uvs.push(uv.truncate());
            }
            "vn" => {
                let normal = self.attribute(rest, 3)?;
                self.normals.push(normal.normalize_or_zero());
            }
            "f" | "fo" => self.face(rest)?,
            "s" => {
                let group = text::words(rest).next().unwrap_or("off");
                let named = u32::from(!matches!(group, "off" | "null"));
                self.smoothing_group = Some(group.parse().unwrap_or(named));
            }
            "usemtl" => (self.material_name, self.material) = (rest.to_owned(), None),
            "mtllib" => self.obj.libraries.push(rest.to_owned()),
            "t" => self.tags.push((self.line, rest.to_owned())),
            "#MRGB" => self.polypaint(rest),
            "g" | "o" | "mg" | "vp" | "" => {}
            "p" | "l" => self.warn("points and lines are not drawn"),
            "cstype" | "deg" | "curv" | "curv2" | "surf" | "parm" | "trim" | "hole" | "scrv"
            | "sp" | "con" | "bmat" | "step" | "ctech" | "stech" | "end" => {
                self.warn("free-form curves and surfaces are not drawn");
            }
            "bevel" | "c_interp" | "d_interp" | "lod" | "shadow_obj" | "trace_obj" | "maplib"
            | "usemap" | "call" | "csh" => {
                self.warn(&format!(
                    "{} is not supported and is ignored",
                    quote(keyword)
                ));
            }
            _ if keyword.starts_with('#') => {}
            _ if keyword.contains(|letter: char| letter.is_ascii_uppercase()) => {
                self.keyword(&keyword.to_ascii_lowercase(), rest)?;
            }
            _ => self.warn(&format!("{} is not an OBJ statement", quote(keyword))),
        }
        Ok(())
    }

    fn warn(&mut self, warning: &str) {
        self.obj.warnings.add(self.line, warning);
    }

    fn vertex(&mut self, text: &str) -> Result<(), String> {
        let mut values = [0.0; 6];
        let mut count = 0;
        for (value, word) in values.iter_mut().zip(text::words(text)) {
            *value = text::coordinate(word)?;
            count += 1;
        }
        if count < 3 {
            return Err(format!(
                "a vertex needs x, y and z, but this has {count} numbers; export the file again"
            ));
        }
        let positions = &mut self.points;
        // A fourth number alone is a weight, which only rational curves use.
        if count >= 6 {
            self.colors.resize(positions.len(), None);
            self.colors
                .push(Some(DVec3::from_slice(&values[3..]).as_vec3()));
        }
        positions.push(DVec3::from_slice(&values));
        limits::VERTICES.check(positions.len())
    }

    /// ZBrush writes colours as comments: mask, red, green and blue in hexadecimal.
    fn polypaint(&mut self, digits: &str) {
        for vertex in digits.as_bytes().chunks_exact(8) {
            let packed = str::from_utf8(vertex).ok();
            let packed = packed.and_then(|digits| u32::from_str_radix(digits, 16).ok());
            let [_, rgb @ ..] = packed.unwrap_or(u32::MAX).to_be_bytes();
            self.colors
                .resize(self.colors.len().max(self.painted + 1), None);
            self.colors[self.painted] = Some(Vec3::from(rgb.map(f32::from)) / 255.0);
            self.painted += 1;
        }
    }

    /// Exporters write NaN for the normals and coordinates of degenerate faces.
    fn attribute(&mut self, text: &str, needed: usize) -> Result<Vec3, String> {
        let mut values = [0.0; 3];
        let mut count = 0;
        for (value, word) in values.iter_mut().zip(text::words(text)) {
            *value = text::number(word).ok_or_else(|| text::not_finite(word))?;
            count += 1;
        }
        if count < needed {
            return Err("this line has too few numbers; export the file again".into());
        }
        if !Vec3::from(values).is_finite() {
            self.warn("normals and texture coordinates that are not finite are read as zero");
            return Ok(Vec3::ZERO);
        }
        Ok(values.into())
    }

    fn face(&mut self, text: &str) -> Result<(), String> {
        self.face.clear();
        let first_corner = self.corner_uvs.len();
        for corner in text::words(text) {
            let mut indices = corner.as_bytes().splitn(3, |&byte| byte == b'/');
            let mut next = |list| self.index(indices.next().unwrap_or_default(), list, corner);
            let (vertex, uv, normal) =
                (next(List::Position)?, next(List::Uv)?, next(List::Normal)?);
            let zero = || format!("{} names no vertex; OBJ counts from 1", quote(corner));
            self.face.push(vertex.ok_or_else(zero)?);
            self.corner_uvs.push(uv);
            self.corner_normals.push(normal);
        }
        if self.face.len() < 3 {
            self.corner_uvs.truncate(first_corner);
            self.corner_normals.truncate(first_corner);
            self.warn("faces with fewer than three corners are not drawn");
            return Ok(());
        }
        let material = self.material();
        let cage = &mut self.obj.cage;
        limits::FACE_SIDES.check(self.face.len())?;
        limits::FACES.check(cage.faces.len() + 1)?;
        limits::CORNERS.check(self.corner_uvs.len())?;
        if self.corner_uvs[first_corner..].contains(&None) {
            self.corner_uvs[first_corner..].fill(None);
            cage.faces_without_uvs.push(cage.faces.len() as u32);
        }
        if let Some(group) = self.smoothing_group {
            cage.smoothing_groups.resize(cage.faces.len(), 0);
            cage.smoothing_groups.push(group);
        }
        cage.faces.push(self.face.iter().copied());
        cage.face_materials.push(material);
        Ok(())
    }

    fn material(&mut self) -> u32 {
        *self.material.get_or_insert_with(|| {
            let names = &mut self.obj.material_names;
            let entry = self.material_indices.entry(self.material_name.clone());
            *entry.or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() as u32 - 1
            })
        })
    }

    fn len(&self, list: List) -> usize {
        match list {
            List::Position => self.points.len(),
            List::Uv => self.uvs.len(),
            List::Normal => self.normals.len(),
        }
    }

    /// Counts from 0. Some exporters write 0 for an index that is absent.
    fn index(&mut self, digits: &[u8], list: List, corner: &str) -> Result<Option<u32>, String> {
        let (backwards, digits) = match digits {
            [b'-', digits @ ..] => (true, digits),
            [b'+', digits @ ..] | digits => (false, digits),
        };
        let number = digits.iter().try_fold(0_u32, |number, &digit| {
            number
                .checked_mul(10)?
                .checked_add(char::from(digit).to_digit(10)?)
        });
        let count = self.len(list) as u32;
        match number {
            None => Err(format!(
                "{} is not a face corner; write v, v/vt, v//vn or v/vt/vn",
                quote(corner)
            )),
            Some(0) => Ok(None),
            Some(number) if backwards => count.checked_sub(number).map(Some).ok_or_else(|| {
                let noun = list.noun();
                format!("the face names {noun} -{number}, but only {count} come before it")
            }),
            Some(number) => {
                let forward = &mut self.forward[list as usize];
                if number > count && forward.last().is_none_or(|&(_, last)| number > last) {
                    forward.push((self.line, number));
                }
                Ok(Some(number - 1))
            }
        }
    }

    fn finish(mut self, path: &Path) -> Result<Obj> {
        if self.obj.cage.faces.is_empty() {
            let remedy = "the file has no faces; export it again as an OBJ with polygons";
            return Err(match self.obj.warnings.first() {
                Some((line, cause)) => {
                    Error::at_line(path, *line, format!("{cause}, and {remedy}"))
                }
                None if self.points.is_empty() => Error::file(path, remedy),
                None => Error::file(path, POINT_CLOUD),
            });
        }
        for list in [List::Position, List::Uv, List::Normal] {
            self.check_forward(list, path)?;
        }

        let cage = &mut self.obj.cage;
        set_points(cage, &self.points);
        cage.uvs = gather(&self.corner_uvs, &self.uvs);
        cage.normals = gather(&self.corner_normals, &self.normals);
        cage.colors = corner_colors(&self.colors, cage.faces.corner_vertices());
        for (line, tag) in &self.tags {
            let applied = tags::apply(tag, cage);
            if let Some(warning) = applied.map_err(|cause| Error::at_line(path, *line, cause))? {
                self.obj.warnings.add(*line, warning);
            }
        }
        Ok(self.obj)
    }

    /// Tools that strip a file of its normals or UVs often leave their indices behind.
    fn check_forward(&mut self, list: List, path: &Path) -> Result<()> {
        let (count, noun) = (self.len(list), list.noun());
        let mut forward = self.forward[list as usize].iter();
        let Some(&(line, number)) = forward.find(|&&(_, number)| number as usize > count) else {
            return Ok(());
        };
        let cause = format!("the face names {noun} {number}, but the file has {count}");
        match (list, count) {
            (List::Uv, 0) => {
                self.corner_uvs.clear();
                self.obj.cage.faces_without_uvs = (0..self.obj.cage.faces.len() as u32).collect();
            }
            (List::Normal, 0) => self.corner_normals.clear(),
            _ => return Err(Error::at_line(path, line, cause + "; export it again")),
        }
        self.obj.warnings.add(line, cause + "; it is drawn without");
        Ok(())
    }
}

fn gather<T: Copy + Default>(indices: &[Option<u32>], values: &[T]) -> Vec<T> {
    if indices.iter().all(Option::is_none) {
        return Vec::new();
    }
    let value = |index: &Option<u32>| index.map_or(T::default(), |index| values[index as usize]);
    indices.iter().map(value).collect()
}

fn corner_colors(colors: &[Option<Vec3>], vertices: &[u32]) -> Vec<Vec4> {
    if colors.is_empty() {
        return Vec::new();
    }
    let white = color::white(colors.iter().flatten().copied());
    let linear = |color| color::linear(color, white);
    let colors: Vec<_> = colors
        .iter()
        .map(|color| color.map_or(Vec4::ONE, linear))
        .collect();
    let color = |&vertex: &u32| colors.get(vertex as usize).copied().unwrap_or(Vec4::ONE);
    vertices.iter().map(color).collect()
}
