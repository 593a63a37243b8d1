//! Follows a shader's inputs through UsdPreviewSurface's nodes and MaterialX's.

use std::cell::Cell;

use glam::{Affine2, Vec2, Vec4, Vec4Swizzles};

use super::signal::{Signal, Source};
use super::stage::{Prim, Property};
use crate::formats::common::text::quote;
use crate::pages::{ColorSpace, around_tile_token};
use crate::scene::{Map, Wrap};

/// How many connections are followed for one material. A network can be a cycle.
const MOST_CONNECTIONS: u32 = 400;

/// A shader prim.
pub struct Node<'a> {
    pub prim: Prim<'a>,
    pub id: String,
}

impl Node<'_> {
    /// The first word of its id, such as `image` for `ND_image_color3`.
    pub fn kind(&self) -> &str {
        let id = self.id.trim_start_matches("ND_");
        id.split('_').next().unwrap_or_default()
    }

    pub fn leave_out(&self) {
        let report = self.prim.stage.report();
        report.leave_out(format!("{} nodes", quote(&self.id)));
    }
}

/// Where an input leads.
enum End<'a> {
    /// A node, and the name of its output.
    Output(Node<'a>, String),
    /// An attribute that has a value.
    Value(Property<'a>),
}

/// The reader of one material's network.
#[derive(Default)]
pub struct Network {
    connections: Cell<u32>,
}

impl Network {
    /// The node that an output of a material leads to.
    pub fn terminal<'a>(&self, material: &Prim<'a>, output: &str) -> Option<Node<'a>> {
        match self.follow(material.property(output))? {
            End::Output(node, _) => Some(node),
            End::Value(_) => None,
        }
    }

    /// `None` if the input is not set, or leads to what cannot be drawn.
    pub fn signal(&self, node: &Node, input: &str) -> Option<Signal> {
        match self.input(node, input)? {
            End::Value(attribute) => Some(Signal::constant(attribute.value()?.into_vector()?)),
            End::Output(node, output) => {
                let signal = self.output(&node)?;
                let letter = output.trim_start_matches("out");
                let channels = ["r", "g", "b", "a", "x", "y", "z", "w"];
                Some(match channels.iter().position(|it| *it == letter) {
                    Some(channel) => signal.pick(channel % 4),
                    None => signal,
                })
            }
        }
    }

    pub fn constant(&self, node: &Node, input: &str, default: Vec4) -> Vec4 {
        let Some(signal) = self.signal(node, input) else {
            return default;
        };
        signal.as_constant().unwrap_or_else(|| {
            let report = node.prim.stage.report();
            report.leave_out(format!("a map on {}", quote(input)));
            default
        })
    }

    fn number(&self, node: &Node, input: &str, default: f32) -> Vec4 {
        self.constant(node, input, Vec4::splat(default))
    }

    pub fn text(&self, node: &Node, input: &str) -> Option<String> {
        self.attribute(node, input)?.value()?.into_texts().pop()
    }

    fn attribute<'a>(&self, node: &Node<'a>, input: &str) -> Option<Property<'a>> {
        match self.input(node, input)? {
            End::Value(attribute) => Some(attribute),
            End::Output(node, _) if node.kind() == "constant" => self.attribute(&node, "value"),
            End::Output(..) => None,
        }
    }

    fn input<'a>(&self, node: &Node<'a>, name: &str) -> Option<End<'a>> {
        self.follow(node.prim.property(&format!("inputs:{name}")))
    }

    /// Passes through the inputs and outputs of materials and node graphs.
    fn follow<'a>(&self, attribute: Property<'a>) -> Option<End<'a>> {
        let connected = attribute.source().and_then(|source| {
            let prim = source.prim();
            if self.connections.replace(self.connections.get() + 1) > MOST_CONNECTIONS {
                prim.stage.report().leave_out("shader networks with cycles");
                return None;
            }
            match source.name().strip_prefix("outputs:") {
                Some(output) if prim.type_name() == "Shader" => {
                    let id = prim.text("info:id").unwrap_or("source code".to_owned());
                    Some(End::Output(Node { prim, id }, output.to_owned()))
                }
                _ => self.follow(source),
            }
        });
        connected.or_else(|| attribute.value().map(|_| End::Value(attribute)))
    }

    fn output(&self, node: &Node) -> Option<Signal> {
        let signal = |input| self.signal(node, input);
        let number = |input, default| self.number(node, input, default);
        let primvar = |name: String, default| {
            let fallback = number(default, 0.0);
            Signal::of(Source::Primvar { name, fallback })
        };
        Some(match node.kind() {
            "UsdUVTexture" => match self.image(node, "st", ["wrapS", "wrapT"], "black") {
                Some(image) => image.adjusted(number("scale", 1.0), number("bias", 0.0)),
                None => signal("fallback")?,
            },
            "image" | "tiledimage" => {
                let image = self.image(node, "texcoord", ["uaddressmode", "vaddressmode"], "");
                image.or_else(|| signal("default"))?
            }
            "UsdPrimvarReader" => primvar(self.text(node, "varname")?, "fallback"),
            "geompropvalue" => primvar(self.text(node, "geomprop")?, "default"),
            "geomcolor" => primvar("displayColor".to_owned(), "default"),
            "constant" => signal("value")?,
            "dot" | "convert" | "separate2" | "separate3" | "separate4" => signal("in")?,
            "extract" => signal("in")?.pick((number("index", 0.0).x as usize).min(3)),
            "invert" => signal("in")?.adjusted(-Vec4::ONE, number("amount", 1.0)),
            "normalmap" => {
                let strength = number("scale", 1.0).xy().extend(1.0).extend(1.0);
                signal("in")?.adjusted(2.0 * strength, -strength)
            }
            "remap" => {
                let (from, to) = (number("inlow", 0.0), number("outlow", 0.0));
                let span =
                    (number("inhigh", 1.0) - from).map(|it| if it == 0.0 { 1.0 } else { it });
                let scale = (number("outhigh", 1.0) - to) / span;
                signal("in")?.adjusted(scale, to - from * scale)
            }
            "multiply" | "add" | "subtract" => self.arithmetic(node)?,
            _ => {
                node.leave_out();
                return None;
            }
        })
    }

    /// Of two maps, only the first is kept.
    fn arithmetic(&self, node: &Node) -> Option<Signal> {
        let (first, is_product) = (self.signal(node, "in1")?, node.kind() == "multiply");
        let Some(mut second) = self.signal(node, "in2") else {
            return Some(first);
        };
        if node.kind() == "subtract" {
            second = second.adjusted(-Vec4::ONE, Vec4::ZERO);
        }
        Some(match first.clone().with_constant(second) {
            Some((signal, factor)) if is_product => signal.adjusted(factor, Vec4::ZERO),
            Some((signal, term)) => signal.adjusted(Vec4::ONE, term),
            None => {
                let report = node.prim.stage.report();
                report.leave_out(format!("the second map of {} nodes", quote(&node.id)));
                first
            }
        })
    }

    /// `uv` and `wraps` are the names of inputs, which differ between the two standards.
    fn image(&self, node: &Node, uv: &str, wraps: [&str; 2], default_wrap: &str) -> Option<Signal> {
        let file = self.attribute(node, "file")?;
        let mut map = Map::new(file.image()?);
        let (primvar, transform) = self.coordinates(node, uv);
        let (tiling, offset) = (
            self.number(node, "uvtiling", 1.0),
            self.number(node, "uvoffset", 0.0),
        );
        let transform =
            Affine2::from_scale_angle_translation(tiling.xy(), 0.0, -offset.xy()) * transform;
        map.transform = Some(transform).filter(Affine2::is_finite)?;
        let space = self
            .text(node, "sourceColorSpace")
            .filter(|it| it != "auto");
        let space = space.or_else(|| file.metadata("colorSpace"));
        map.color_space = space.and_then(|name| color_space(&name, node));
        map.nearest = self.text(node, "filtertype").as_deref() == Some("closest");
        if around_tile_token(&map.source.name()).is_none() {
            for (axis, input) in wraps.into_iter().enumerate() {
                let mode = self.text(node, input);
                (map.wrap[axis], map.black_border[axis]) =
                    match mode.as_deref().unwrap_or(default_wrap) {
                        "black" | "useMetadata" | "constant" => (Wrap::Clamp, true),
                        "clamp" => (Wrap::Clamp, false),
                        "mirror" => (Wrap::Mirror, false),
                        _ => (Wrap::Repeat, false),
                    };
            }
        }
        Some(Signal::of(Source::Image(Box::new(map), primvar)))
    }

    /// The primvar that an input takes texture coordinates from, and what is done to them.
    fn coordinates(&self, node: &Node, input: &str) -> (Option<String>, Affine2) {
        let Some(End::Output(node, _)) = self.input(node, input) else {
            return (None, Affine2::IDENTITY);
        };
        let pair = |input, default| self.number(&node, input, default).xy();
        let turn = |input| Affine2::from_angle(pair(input, 0.0).x.to_radians());
        let shift = |input| Affine2::from_translation(pair(input, 0.0));
        let (input, transform) = match node.kind() {
            "UsdPrimvarReader" => return (self.text(&node, "varname"), Affine2::IDENTITY),
            "geompropvalue" => return (self.text(&node, "geomprop"), Affine2::IDENTITY),
            "texcoord" => {
                let index = pair("index", 0.0).x;
                return (
                    (index > 0.0).then(|| format!("st{index}")),
                    Affine2::IDENTITY,
                );
            }
            "UsdTransform2d" => {
                let scale = Affine2::from_scale(pair("scale", 1.0));
                ("in", shift("translation") * turn("rotation") * scale)
            }
            "place2d" => {
                let scale = Affine2::from_scale(Vec2::ONE / pair("scale", 1.0));
                let (turn, offset) = (turn("rotate").inverse(), shift("offset").inverse());
                let placed = match pair("operationorder", 0.0).x {
                    0.0 => offset * turn * scale,
                    _ => scale * turn * offset,
                };
                (
                    "texcoord",
                    shift("pivot") * placed * shift("pivot").inverse(),
                )
            }
            "multiply" => ("in1", Affine2::from_scale(pair("in2", 1.0))),
            "add" => ("in1", shift("in2")),
            "dot" | "convert" => ("in", Affine2::IDENTITY),
            _ => {
                node.leave_out();
                return (None, Affine2::IDENTITY);
            }
        };
        let (primvar, inner) = self.coordinates(&node, input);
        (primvar, transform * inner)
    }
}

/// By its name in UsdUVTexture, in MaterialX or among USD's colour spaces.
fn color_space(name: &str, node: &Node) -> Option<ColorSpace> {
    match name.to_ascii_lowercase().trim_end_matches("_scene") {
        "srgb" | "srgb_texture" | "srgb_tx" | "srgb_rec709" | "g22_rec709" => {
            Some(ColorSpace::Srgb)
        }
        "raw" | "data" | "none" | "identity" | "linear" | "lin_rec709" | "lin_srgb" => {
            Some(ColorSpace::Linear)
        }
        "acescg" | "lin_ap1" => Some(ColorSpace::Acescg),
        "lin_ap0" => Some(ColorSpace::Aces2065),
        "" | "auto" | "unknown" => None,
        _ => {
            let report = node.prim.stage.report();
            report.leave_out(format!("the colour space {}", quote(name)));
            None
        }
    }
}
