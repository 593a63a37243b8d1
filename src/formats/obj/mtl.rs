//! Wavefront MTL, with the PBR extension.

use std::path::Path;

use glam::{Vec3, Vec4};

use super::mtl_dialect::Exporter;
use super::mtl_library::{Definition, Definitions};
use super::mtl_map::MapStatement;
use crate::formats::common::bump::Bumps;
use crate::formats::common::locate::{folder_of, locate_map};
use crate::formats::common::opacity;
use crate::formats::common::text::{self, Warnings, quote};
use crate::mesh::Cage;
use crate::pages::TextureSource;
use crate::scene::{Displacement, Map, MapSlot, Material, UvRange};

/// What exporters call the material of faces that have none.
const NO_MATERIAL: [&str; 3] = ["", "(null)", "None"];

/// The keys that name a map, as they are written.
pub const MAP_KEYS: [(&str, MapSlot); 7] = [
    ("map_Kd", MapSlot::Color),
    ("map_d", MapSlot::Opacity),
    ("map_Pr", MapSlot::Roughness),
    ("map_Pm", MapSlot::Metallic),
    ("map_ao", MapSlot::Occlusion),
    ("map_Ke", MapSlot::Emission),
    ("norm", MapSlot::Normal),
];

/// The material for each of `names`. What cannot be found warns and is left plain.
pub fn resolve(model: &Path, libraries: &[String], names: &[String], cage: &Cage) -> Vec<Material> {
    let definitions = Definitions::read(model, libraries);
    let (uvs, mut bumps) = (UvRange::of([cage]), Bumps::default());
    let mut undefined = Vec::new();
    let material = |name: &String| {
        let plain = Material::plain(name, cage);
        let Some(definition) = definitions.get(name) else {
            undefined.extend((!NO_MATERIAL.contains(&name.as_str())).then(|| quote(name)));
            return plain;
        };
        let mut builder = Builder::new(plain, definition, model, uvs);
        for (line, statement) in &definition.statements {
            if let Err(cause) = builder.statement(statement, &mut bumps) {
                builder.warnings.add(*line, cause);
            }
        }
        builder.finish(cage)
    };
    let materials = names.iter().map(material).collect();
    if !undefined.is_empty() {
        let (model, names) = (model.display(), undefined.join(", "));
        log::warn!("{model}: no MTL file defines {names}; drawn in plain grey");
    }
    materials
}

/// A material being read. The options are the keys whose meaning depends on other keys.
struct Builder<'a> {
    material: Material,
    library: &'a Path,
    exporter: Exporter,
    model: &'a Path,
    uvs: UvRange,
    warnings: Warnings,
    diffuse: Option<Vec3>,
    emission: Option<Vec3>,
    dissolve: Option<f32>,
    transparency: Option<f32>,
    shininess: Option<f32>,
    roughness: Option<f32>,
    metallic: Option<f32>,
}

impl<'a> Builder<'a> {
    fn new(material: Material, definition: &'a Definition, model: &'a Path, uvs: UvRange) -> Self {
        Self {
            material,
            library: &definition.library,
            exporter: definition.exporter,
            model,
            uvs,
            warnings: Warnings::default(),
            diffuse: None,
            emission: None,
            dissolve: None,
            transparency: None,
            shininess: None,
            roughness: None,
            metallic: None,
        }
    }

    fn statement(&mut self, statement: &str, bumps: &mut Bumps) -> Result<(), String> {
        let (keyword, rest) = text::keyword(statement);
        let scalar = || text::finite(text::words(rest).last().unwrap_or(""));
        let share = || scalar().map(|value| Some(value.clamp(0.0, 1.0)));
        match keyword.to_ascii_lowercase().as_str() {
            "kd" => self.diffuse = Some(color(rest)?),
            "ke" => self.emission = Some(color(rest)?),
            "d" => self.dissolve = share()?,
            "tr" => self.transparency = share()?,
            "ns" => self.shininess = Some(scalar()?.max(0.0)),
            "pr" => self.roughness = share()?,
            "pm" => self.metallic = share()?,
            "map_d" => {
                let (mut map, statement) = self.map(rest)?;
                if statement.channel.is_none() {
                    map = opacity::from_alpha_if_any(map);
                }
                self.material.insert_map(MapSlot::Opacity, map);
            }
            "norm" | "map_norm" | "map_kn" => {
                let (map, statement) = self.map(rest)?;
                self.material.insert_map(MapSlot::Normal, map);
                self.material.normal_scale = statement.bump_multiplier;
            }
            "bump" | "map_bump" if self.material.map(MapSlot::Normal).is_none() => {
                let (map, statement) = self.map(rest)?;
                self.material
                    .insert_map(MapSlot::Normal, bumps.as_normal_map(map));
                self.material.normal_scale = statement.bump_multiplier;
            }
            "disp" | "map_disp" => {
                let (map, statement) = self.map(rest)?;
                let mut displacement = Displacement::new(map);
                if let Some((base, gain)) = statement.range {
                    displacement.base = base;
                    displacement.scale = Some(gain);
                    displacement.mid = Some(0.0);
                }
                self.material.displacement = Some(displacement);
            }
            "map_ns" if self.material.map(MapSlot::Roughness).is_none() => {
                self.shininess_map(rest)?
            }
            "refl" | "map_refl" if self.exporter.means_metallic(rest) => {
                if self.material.map(MapSlot::Metallic).is_none() {
                    self.material
                        .insert_map(MapSlot::Metallic, self.map(rest)?.0);
                }
            }
            "ps" | "pc" | "aniso" if scalar() == Ok(0.0) => {}
            "ps" | "pc" | "aniso" | "map_ps" | "map_pc" | "map_ks" | "map_tr" | "decal"
            | "refl" | "map_refl" => {
                return Err(format!(
                    "{} is not supported and is ignored",
                    quote(keyword)
                ));
            }
            // Every exporter writes these, and they have no place in a metallic-roughness material.
            "ka" | "ks" | "kt" | "tf" | "ni" | "illum" | "sharpness" | "pcr" | "anisor"
            | "map_ka" | "map_ns" | "bump" | "map_bump" => {}
            _ if keyword.starts_with('#') => {}
            _ => {
                let known = MAP_KEYS
                    .iter()
                    .find(|it| it.0.eq_ignore_ascii_case(keyword));
                let unknown = || format!("the unknown key {} is ignored", quote(keyword));
                let slot = known.ok_or_else(unknown)?.1;
                self.material.insert_map(slot, self.map(rest)?.0);
            }
        }
        Ok(())
    }

    fn shininess_map(&mut self, text: &str) -> Result<(), String> {
        let unknown = "`map_Ns` may be roughness or glossiness, and is ignored; \
                       write `map_Pr` for roughness";
        let is_glossiness = self.exporter.means_glossiness(text).ok_or(unknown)?;
        let (mut map, _) = self.map(text)?;
        if is_glossiness {
            map.invert();
        }
        self.material.insert_map(MapSlot::Roughness, map);
        Ok(())
    }

    fn map<'s>(&self, text: &'s str) -> Result<(Map, MapStatement<'s>), String> {
        let statement = MapStatement::parse(text)?;
        let folders = [folder_of(self.library), folder_of(self.model)];
        let path = locate_map(statement.file, &folders).or_else(|cause| {
            let before_comment = statement.file.rsplit_once(" #");
            locate_map(before_comment.ok_or(cause)?.0.trim_end(), &folders)
        })?;
        let wrap = statement.wrap.unwrap_or(self.uvs.wrap(statement.transform));
        let map = Map {
            channel: statement.channel.unwrap_or(0),
            transform: statement.transform,
            wrap: [wrap; 2],
            ..Map::new(TextureSource::Path(path))
        };
        Ok((map, statement))
    }

    fn finish(self, cage: &Cage) -> Material {
        self.warnings.report(self.library);
        let mut material = self.material;
        // Maya writes black for a colour that a map replaces; vertex colours are no different.
        let factor = |color: Option<Vec3>, is_replaced: bool| match is_replaced {
            true => color
                .filter(|&color| color != Vec3::ZERO)
                .or(Some(Vec3::ONE)),
            false => color,
        };
        let is_colored = material.map(MapSlot::Color).is_some() || !cage.colors.is_empty();
        let color = factor(self.diffuse, is_colored);
        // MeshLab writes `Tr 1` for opaque, and nobody exports a surface in order not to see it.
        let transparency = self.transparency.filter(|&share| share < 1.0);
        let alpha = self.dissolve.or(transparency.map(|share| 1.0 - share));
        material.base_color = Vec4::from((
            color.unwrap_or(material.base_color.truncate()),
            alpha.unwrap_or(1.0),
        ));
        material.emission =
            factor(self.emission, material.map(MapSlot::Emission).is_some()).unwrap_or_default();

        if material.emission.max_element() > 1.0
            && material.map(MapSlot::Emission).is_none()
            && material.map(MapSlot::Color).is_some()
        {
            let (library, name) = (self.library.display(), &material.name);
            log::warn!(
                "{library}: the Ke of `{name}` outshines its colour map; remove it unless the surface glows"
            );
        }

        // The GGX lobe as wide as a Blinn-Phong lobe of this exponent.
        let from_shininess = self.shininess.map(|power| (2.0 / (power + 2.0)).powf(0.25));
        let roughness = material.map(MapSlot::Roughness).map(|_| 1.0);
        let roughness = roughness.or(self.roughness).or(from_shininess);
        material.roughness = roughness.unwrap_or(material.roughness);
        let metallic = material.map(MapSlot::Metallic).map(|_| 1.0);
        material.metallic = metallic.or(self.metallic).unwrap_or(0.0);

        opacity::choose_alpha_mode(&mut material);
        material
    }
}

fn color(text: &str) -> Result<Vec3, String> {
    if let (form @ ("spectral" | "xyz"), _) = text::keyword(text) {
        return Err(format!(
            "a colour given as `{form}` is ignored; write red, green and blue"
        ));
    }
    let values: Vec<_> = text::words(text)
        .map(text::finite)
        .collect::<Result<_, _>>()?;
    match values[..] {
        [grey] => Ok(Vec3::splat(grey.max(0.0))),
        [r, g, b, ..] => Ok(Vec3::new(r, g, b).max(Vec3::ZERO)),
        _ => Err("a colour is one number or three; this one is ignored".into()),
    }
}
