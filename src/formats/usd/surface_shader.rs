//! A `Material` prim's surface and displacement, whichever standard it follows.

use std::collections::BTreeMap;

use glam::{Vec3, Vec4};

use super::network::{Network, Node};
use super::signal::{Signal, Source};
use super::stage::Prim;
use crate::formats::common::lobes::usable_ior;
use crate::formats::common::text::quote;
use crate::scene::{Lobes, MapSlot};

/// The inputs of one kind of shader.
struct Standard {
    /// As [`Node::kind`] gives it.
    kind: &'static str,
    /// For each slot, the inputs whose product it is, with their defaults.
    slots: &'static [(MapSlot, &'static [(&'static str, f32)])],
    /// The input that is the index of refraction.
    ior: &'static str,
    /// The inputs whose product is the subsurface radius, with their defaults.
    radius: &'static [(&'static str, Vec3)],
    /// The clear coat's normal. With no such input, it is the base's.
    coat_normal: Option<&'static str>,
    /// The share of light that passes through, and its colour.
    transmission: Option<[&'static str; 2]>,
    /// Inputs that are not drawn, with the value at which nothing is lost.
    others: &'static [(&'static str, f32)],
}

#[rustfmt::skip]
const STANDARDS: [Standard; 3] = [
    Standard {
        kind: "UsdPreviewSurface",
        slots: &[
            (MapSlot::Color, &[("diffuseColor", 0.18)]),
            (MapSlot::Opacity, &[("opacity", 1.0)]),
            (MapSlot::Roughness, &[("roughness", 0.5)]),
            (MapSlot::Metallic, &[("metallic", 0.0)]),
            (MapSlot::Occlusion, &[("occlusion", 1.0)]),
            (MapSlot::Normal, &[("normal", 0.0)]),
            (MapSlot::Emission, &[("emissiveColor", 0.0)]),
            (MapSlot::Displacement, &[("displacement", 0.0)]),
            (MapSlot::Clearcoat, &[("clearcoat", 0.0)]),
            (MapSlot::ClearcoatRoughness, &[("clearcoatRoughness", 0.01)]),
        ],
        ior: "ior",
        radius: &[],
        coat_normal: None,
        transmission: None,
        others: &[],
    },
    Standard {
        kind: "standard",
        slots: &[
            (MapSlot::Color, &[("base_color", 0.8), ("base", 1.0)]),
            (MapSlot::Opacity, &[("opacity", 1.0)]),
            (MapSlot::Roughness, &[("specular_roughness", 0.2)]),
            (MapSlot::Metallic, &[("metalness", 0.0)]),
            (MapSlot::Normal, &[("normal", 0.0)]),
            (MapSlot::Emission, &[("emission_color", 1.0), ("emission", 0.0)]),
            (MapSlot::Specular, &[("specular", 1.0)]),
            (MapSlot::SpecularColor, &[("specular_color", 1.0)]),
            (MapSlot::Clearcoat, &[("coat", 0.0)]),
            (MapSlot::ClearcoatRoughness, &[("coat_roughness", 0.1)]),
            (MapSlot::SheenColor, &[("sheen_color", 1.0), ("sheen", 0.0)]),
            (MapSlot::SheenRoughness, &[("sheen_roughness", 0.3)]),
            (MapSlot::Subsurface, &[("subsurface", 0.0)]),
            (MapSlot::SubsurfaceColor, &[("subsurface_color", 1.0)]),
        ],
        ior: "specular_IOR",
        radius: &[("subsurface_radius", Vec3::ONE), ("subsurface_scale", Vec3::ONE)],
        coat_normal: Some("coat_normal"),
        transmission: Some(["transmission", "transmission_color"]),
        others: &[("coat_color", 1.0), ("thin_film_thickness", 0.0), ("diffuse_roughness", 0.0), ("specular_anisotropy", 0.0)],
    },
    Standard {
        kind: "open",
        slots: &[
            (MapSlot::Color, &[("base_color", 0.8), ("base_weight", 1.0)]),
            (MapSlot::Opacity, &[("geometry_opacity", 1.0)]),
            (MapSlot::Roughness, &[("specular_roughness", 0.3)]),
            (MapSlot::Metallic, &[("base_metalness", 0.0)]),
            (MapSlot::Normal, &[("geometry_normal", 0.0)]),
            (MapSlot::Emission, &[("emission_color", 1.0), ("emission_luminance", 0.0)]),
            (MapSlot::Specular, &[("specular_weight", 1.0)]),
            (MapSlot::SpecularColor, &[("specular_color", 1.0)]),
            (MapSlot::Clearcoat, &[("coat_weight", 0.0)]),
            (MapSlot::ClearcoatRoughness, &[("coat_roughness", 0.0)]),
            (MapSlot::SheenColor, &[("fuzz_color", 1.0), ("fuzz_weight", 0.0)]),
            (MapSlot::SheenRoughness, &[("fuzz_roughness", 0.5)]),
            (MapSlot::Subsurface, &[("subsurface_weight", 0.0)]),
            (MapSlot::SubsurfaceColor, &[("subsurface_color", 0.8)]),
        ],
        ior: "specular_ior",
        radius: &[("subsurface_radius", Vec3::ONE), ("subsurface_radius_scale", Vec3::new(1.0, 0.5, 0.25))],
        coat_normal: Some("geometry_coat_normal"),
        transmission: Some(["transmission_weight", "transmission_color"]),
        others: &[("coat_color", 1.0), ("thin_film_weight", 0.0), ("base_diffuse_roughness", 0.0), ("specular_roughness_anisotropy", 0.0)],
    },
];

/// The render contexts that are looked in, in order.
const CONTEXTS: [&str; 3] = ["", "mtlx:", "glslfx:"];

/// A material before it meets a mesh, whose primvars it may read.
#[derive(Clone)]
pub struct Shading {
    pub name: String,
    pub signals: BTreeMap<MapSlot, Signal>,
    /// What no signal gives. The radius is in the stage's units.
    pub lobes: Lobes,
    /// Above 0, opacity cuts holes.
    pub opacity_threshold: f32,
    pub is_glass: bool,
    /// The displacement is a vector, along the tangent, the bitangent and the normal.
    pub has_vector_displacement: bool,
}

impl Shading {
    /// For what has no material, or one with no surface that is known.
    pub fn of_display_color(name: &str, fallback: Vec4) -> Self {
        let primvar = |name: &str, fallback| {
            let name = name.to_owned();
            Signal::of(Source::Primvar { name, fallback })
        };
        Self {
            name: name.to_owned(),
            signals: BTreeMap::from([
                (MapSlot::Color, primvar("displayColor", fallback)),
                (MapSlot::Opacity, primvar("displayOpacity", Vec4::ONE)),
            ]),
            lobes: Lobes::default(),
            opacity_threshold: 0.0,
            is_glass: false,
            has_vector_displacement: false,
        }
    }

    /// `fallback` is as for [`Self::of_display_color`].
    pub fn read(material: &Prim, fallback: Vec4) -> Self {
        let network = Network::default();
        let terminals = |name: &str| {
            let outputs = CONTEXTS.map(|context| format!("outputs:{context}{name}"));
            Vec::from_iter(
                outputs
                    .iter()
                    .filter_map(|it| network.terminal(material, it)),
            )
        };
        let mut shading = Self::of_display_color(material.name(), fallback);
        let surfaces = terminals("surface");
        let standard_of = |node: &Node| STANDARDS.iter().find(|it| it.kind == node.kind());
        match surfaces.iter().find_map(|it| standard_of(it).zip(Some(it))) {
            Some((standard, node)) => shading.read_surface(&network, node, standard),
            None if surfaces.is_empty() => {
                let report = material.stage.report();
                report.leave_out("materials with neither a preview nor a MaterialX surface");
            }
            None => surfaces.iter().for_each(Node::leave_out),
        }
        let moves = |node: &Node| {
            let scale = network.constant(node, "scale", Vec4::ONE);
            if !matches!(node.kind(), "UsdPreviewSurface" | "displacement") {
                node.leave_out();
                return None;
            }
            let signal = network
                .signal(node, "displacement")?
                .adjusted(scale, Vec4::ZERO);
            (!signal.is_zero()).then(|| (signal, node.id.ends_with("vector3")))
        };
        if let Some((signal, is_vector)) = terminals("displacement").iter().find_map(moves) {
            shading.signals.insert(MapSlot::Displacement, signal);
            shading.has_vector_displacement = is_vector;
        }
        shading
    }

    fn read_surface(&mut self, network: &Network, node: &Node, standard: &Standard) {
        let leave_out = |input: &str| {
            let report = node.prim.stage.report();
            report.leave_out(format!("the input {}", quote(input)));
        };
        let signal = |&(input, default): &(&str, f32)| {
            (network.signal(node, input)).unwrap_or(Signal::constant(Vec4::splat(default)))
        };
        for (slot, inputs) in standard.slots {
            let mut product = signal(&inputs[0]);
            for weight in &inputs[1..] {
                match product.clone().with_constant(signal(weight)) {
                    Some((signal, factor)) => product = signal.adjusted(factor, Vec4::ZERO),
                    None => leave_out(weight.0),
                }
            }
            self.signals.insert(*slot, product);
        }
        for other in standard.others {
            let value = signal(other).as_constant().map(Vec4::truncate);
            if value.is_none_or(|it| (it - other.1).abs().max_element() > 0.06) {
                leave_out(other.0);
            }
        }
        self.read_lobes(network, node, standard);
        self.opacity_threshold = network.constant(node, "opacityThreshold", Vec4::ZERO).x;
        match standard.transmission {
            Some([weight, color]) => {
                let weight = network.constant(node, weight, Vec4::ZERO).x.clamp(0.0, 1.0);
                self.transmit(weight, signal(&(color, 1.0)));
            }
            // A preview surface keeps its reflections as it fades, unless it says otherwise.
            None => {
                self.is_glass = network.text(node, "opacityMode").as_deref() != Some("presence")
            }
        }
    }

    fn read_lobes(&mut self, network: &Network, node: &Node, standard: &Standard) {
        let constant = |input, default: Vec3| {
            network
                .constant(node, input, default.extend(1.0))
                .truncate()
        };
        if constant("useSpecularWorkflow", Vec3::ZERO).x > 0.0 {
            // That workflow gives the reflectance itself.
            let color = network
                .signal(node, "specularColor")
                .unwrap_or(Signal::constant(Vec4::ZERO));
            let scale = Vec4::splat(self.lobes.reflectance().recip());
            (self.signals).insert(MapSlot::SpecularColor, color.adjusted(scale, Vec4::ZERO));
        } else if let ior @ f32::MIN_POSITIVE.. = constant(standard.ior, Vec3::ZERO).x {
            self.lobes.ior = usable_ior(ior);
        }
        let is_mapped = |input| {
            network
                .signal(node, input)
                .is_some_and(|it| it.source.is_some())
        };
        self.lobes.clearcoat_bumpy = standard.coat_normal.is_none_or(is_mapped);
        if self
            .signals
            .get(&MapSlot::Subsurface)
            .is_some_and(|it| !it.is_zero())
        {
            let factors = standard
                .radius
                .iter()
                .map(|&(input, default)| constant(input, default));
            self.lobes.subsurface_radius =
                Some(factors.product::<Vec3>().max(Vec3::ZERO)).filter(|it| it.is_finite());
        }
    }

    /// Nothing refracts, so a body that light passes through is drawn as thin glass.
    fn transmit(&mut self, weight: f32, color: Signal) {
        /// The least alpha of glass, which its tint deepens.
        const CLEAREST: f32 = 0.1;
        if weight == 0.0 {
            return;
        }
        let clearness = color
            .as_constant()
            .map_or(0.5, |it| it.truncate().min_element());
        let alpha = Vec4::splat(1.0 - weight * clearness.clamp(0.0, 1.0 - CLEAREST));
        let opacity = self.signals[&MapSlot::Opacity].clone();
        (self.signals).insert(MapSlot::Opacity, opacity.adjusted(alpha, Vec4::ZERO));
        if weight > 0.5 {
            self.signals.insert(MapSlot::Color, color);
        }
        self.is_glass = true;
    }
}
