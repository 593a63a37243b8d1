//! Fits a material's signals to one mesh, and to the factors and maps of a Selvage material.

use glam::{Vec3, Vec4};

use super::primvar::{self, Primvars, Reading};
use super::report::Report;
use super::signal::{Signal, Source};
use super::stage::Prim;
use super::surface_shader::Shading;
use crate::files;
use crate::formats::common::lobes;
use crate::formats::common::text::quote;
use crate::pages::{Role, Samples, TextureSource};
use crate::scene::{
    AlphaMode, AxisOrder, Displacement, DisplacementSpace, Map, MapSlot, Material, VertexColors,
};

/// Makes the materials of one mesh, and notes which of its primvars they read.
pub struct Fitter<'a> {
    mesh: &'a Prim<'a>,
    /// The primvars of the first UV set and the second.
    pub uvs: Vec<String>,
}

impl<'a> Fitter<'a> {
    /// Displacement reads only the first UV set, so it chooses first.
    pub fn new<'b>(mesh: &'a Prim<'a>, shadings: impl Iterator<Item = &'b Shading>) -> Self {
        let mut fitter = Self {
            mesh,
            uvs: Vec::new(),
        };
        for signal in shadings.filter_map(|it| it.signals.get(&MapSlot::Displacement)) {
            if let Some(Source::Image(_, name)) = &signal.source {
                fitter.uv_set(name.as_deref());
            }
        }
        fitter
    }

    /// The material, and the varying primvars that multiply its colour and its opacity.
    pub fn fit(
        &mut self,
        shading: &Shading,
        primvars: &Primvars,
    ) -> (Material, [Option<String>; 2]) {
        let mut material = Material {
            name: shading.name.clone(),
            lobes: shading.lobes,
            ..Material::default()
        };
        let mut tints = [None, None];
        for (&slot, signal) in &shading.signals {
            let tint = match slot {
                MapSlot::Color => Some(&mut tints[0]),
                MapSlot::Opacity => Some(&mut tints[1]),
                _ => None,
            };
            let signal = self.without_primvar(signal, primvars, tint);
            let map = self.map(&signal, slot);
            match slot {
                MapSlot::Displacement => {
                    let report = self.mesh.stage.report();
                    material.displacement =
                        displacement(map, &signal, shading.has_vector_displacement, report);
                }
                MapSlot::Normal => material
                    .maps
                    .extend(map.map(|it| (slot, encoded_normals(it)))),
                MapSlot::Occlusion => material.maps.extend(map.map(|it| (slot, it))),
                _ => set(&mut material, slot, map, signal.bias),
            }
        }
        lobes::remove_unused(&mut material);
        if matches!(tints, [Some(_), None]) {
            material.vertex_colors = VertexColors::UnlessMapped;
        }
        let is_opaque = material.base_color.w == 1.0
            && tints[1].is_none()
            && !material.maps.contains_key(&MapSlot::Opacity);
        if !is_opaque {
            material.alpha_mode = match shading.opacity_threshold {
                ..=0.0 => AlphaMode::Blend,
                cutoff => AlphaMode::Mask { cutoff },
            };
            material.glass = shading.is_glass && material.alpha_mode == AlphaMode::Blend;
            // The alpha of a colour map counts only where it is connected to the opacity.
            if let Some(map) = material.maps.get_mut(&MapSlot::Color) {
                (map.scale.w, map.bias.w) = (0.0, 1.0);
            }
        }
        (material, tints)
    }

    /// A primvar that varies over the mesh becomes the `tint`, in a slot that has one.
    fn without_primvar(
        &self,
        signal: &Signal,
        primvars: &Primvars,
        tint: Option<&mut Option<String>>,
    ) -> Signal {
        let Some(Source::Primvar { name, fallback }) = &signal.source else {
            return signal.clone();
        };
        let is_own = || self.mesh.value(&format!("primvars:{name}")).is_some();
        signal.given(match (primvars.read(name), tint) {
            (Reading::Constant(value), _) => value,
            (Reading::Varying, Some(tint)) if is_own() => {
                *tint = Some(name.clone());
                Vec4::ONE
            }
            (Reading::Varying, None) => {
                let report = self.mesh.stage.report();
                report.leave_out(format!("the primvar {}", quote(name)));
                *fallback
            }
            _ => *fallback,
        })
    }

    fn map(&mut self, signal: &Signal, slot: MapSlot) -> Option<Map> {
        let Some(Source::Image(map, primvar)) = &signal.source else {
            return None;
        };
        Some(Map {
            channel: signal.channel.unwrap_or(0) as u32,
            as_grey: signal.channel.is_some() && slot.row().role == Role::Color,
            uv_set: self.uv_set(primvar.as_deref()),
            scale: signal.scale,
            bias: signal.bias,
            ..Map::clone(map)
        })
    }

    /// Adds the primvar to the mesh's UV sets, if there is room, and returns its number.
    pub fn uv_set(&mut self, primvar: Option<&str>) -> u32 {
        let position = |name: &str| self.uvs.iter().position(|it| it == name);
        if let Some(known) = primvar.and_then(position) {
            return known as u32;
        }
        let named = primvar.filter(|it| {
            self.mesh
                .property_names()
                .contains(&format!("primvars:{it}"))
        });
        let Some(name) = named
            .map(str::to_owned)
            .or_else(|| primvar::main_uv_name(self.mesh))
        else {
            return 0;
        };
        match position(&name) {
            Some(known) => known as u32,
            None if self.uvs.len() < 2 => {
                self.uvs.push(name);
                self.uvs.len() as u32 - 1
            }
            None => {
                let report = self.mesh.stage.report();
                report.leave_out("UV sets after a mesh's second");
                0
            }
        }
    }
}

/// Sets a slot that has a factor. With no map, that is `constant`.
fn set(material: &mut Material, slot: MapSlot, mut map: Option<Map>, constant: Vec4) {
    let factor = match &mut map {
        Some(map) if map.bias == Vec4::ZERO && map.scale.max_element() <= 1.0 => {
            std::mem::replace(&mut map.scale, Vec4::ONE)
        }
        Some(_) => Vec4::ONE,
        None => constant,
    };
    let color = factor.truncate().max(Vec3::ZERO);
    match slot.row().role {
        Role::Color => material.set_tint(slot, color),
        _ => material.set_factor(slot, color.x.min(1.0)),
    }
    material.maps.extend(map.map(|it| (slot, it)));
}

/// USD's normals run from -1 to 1, and the shader expects 0 to 1. Many files forget to say so for
/// an image that cannot hold negative numbers.
fn encoded_normals(mut map: Map) -> Map {
    let is_signed = files::extension(map.source.name().as_ref()) == "exr";
    if is_signed || (map.scale.truncate(), map.bias.truncate()) != (Vec3::ONE, Vec3::ZERO) {
        (map.scale, map.bias) = (map.scale / 2.0, (map.bias + 1.0) / 2.0);
    }
    (map.scale.w, map.bias.w) = (1.0, 0.0);
    map
}

fn displacement(
    map: Option<Map>,
    signal: &Signal,
    is_vector: bool,
    report: &Report,
) -> Option<Displacement> {
    if signal.is_zero() {
        return None;
    }
    let Some(map) = map else {
        // Only a map displaces, so a constant becomes one of a single texel.
        let channels = if is_vector { 3 } else { 1 };
        let texel = Samples::F32(signal.bias.as_ref()[..channels].to_vec());
        let source =
            TextureSource::generated("constant displacement", [1, 1], channels as u32, texel);
        let unit = Signal::constant(Vec4::ONE);
        return displacement(Some(Map::new(source)), &unit, is_vector, report);
    };
    let (scales, biases) = (map.scale.truncate(), map.bias.truncate());
    // The strongest channel gives the scale and the mid level, so no axis is longer than 1.
    let main = if is_vector {
        scales.abs().max_position()
    } else {
        0
    };
    let (scale, bias) = (scales[main], biases[main]);
    let mut displacement = Displacement::new(Map {
        uv_set: 0,
        scale: Vec4::ONE,
        bias: Vec4::ZERO,
        black_border: [false; 2],
        ..map
    });
    displacement.scale = Some(scale);
    displacement.mid = Some(
        Some(-bias / scale)
            .filter(|it| it.is_finite())
            .unwrap_or(0.0),
    );
    if is_vector {
        displacement.space = DisplacementSpace::Tangent;
        let ratios = Some(scales / scale).filter(|it| it.is_finite());
        let ratios = ratios.unwrap_or(Vec3::ONE);
        displacement.axes = AxisOrder([ratios.x * Vec3::X, ratios.y * Vec3::Z, ratios.z * Vec3::Y]);
        if !biases.abs_diff_eq(bias * ratios, 1e-4 * scale.abs()) {
            report.leave_out("mid levels that differ between the axes of a vector displacement");
        }
    }
    Some(displacement)
}
