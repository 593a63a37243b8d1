//! The pipelines that draw surfaces, each made when it is first needed.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::environment::Form;
use super::materials::{Opacity, Traits};
use super::painter::DrawConstants;
use super::targets::{COLOR_FORMAT, DEPTH_FORMAT};
use super::textures::TextureConstants;
use super::{patches, plain};
use crate::Result;
use crate::gpu::{
    Blend, Depth, Device, Fill, GraphicsDesc, Pipeline, PipelineLayout, Primitives, Quirks,
    SetLayout, Shader, shader,
};
use crate::scene::Shading;

/// The stages before the rasterizer, which a kind of geometry supplies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum FrontEnd {
    Plain(plain::Stages),
    /// These get the fragment shaders that were compiled with `PATCHES`.
    Patches(patches::Stages),
}

/// Where a pass sends its fragments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sink {
    ShadowMap,
    Color,
    ABuffer,
    /// Nowhere: the rasterizer is off, and the triangles may be read back.
    Capture,
}

impl Sink {
    pub fn shades(self) -> bool {
        matches!(self, Self::Color | Self::ABuffer)
    }
}

/// How a whole view is shaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Look {
    pub shading: Shading,
    pub shadows: bool,
    /// Only the edges of triangles are drawn.
    pub wires: bool,
    pub samples: u32,
    /// 6 in a multiview pass, and otherwise 1.
    pub views: u32,
}

impl Look {
    /// One view, one sample and no shadows.
    pub fn plain(shading: Shading) -> Self {
        Self {
            shading,
            shadows: false,
            wires: false,
            samples: 1,
            views: 1,
        }
    }
}

/// The stages after the rasterizer. What cannot matter is normalised, so that pipelines are shared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BackEnd {
    sink: Sink,
    look: Look,
    form: Form,
    opacity: Opacity,
    glass: bool,
    maps: u32,
    packed_maps: u32,
    textures: TextureConstants,
}

impl BackEnd {
    pub fn new(
        sink: Sink,
        mut look: Look,
        material: Traits,
        mut form: Form,
        textures: TextureConstants,
    ) -> Self {
        let opacity = material.opacity_in(look.shading);
        if sink == Sink::ShadowMap {
            look.samples = 1;
        }
        (look.shading, form) = match look.shading {
            _ if !sink.shades() => (Shading::Unlit, Form::Studio),
            Shading::Matcap if form != Form::Matcap => (Shading::Unlit, Form::Clay),
            Shading::Lit | Shading::Matcap if form.replaces_lighting() => (Shading::Unlit, form),
            Shading::Lit if material.unlit => (Shading::Unlit, Form::Studio),
            Shading::Lit => (Shading::Lit, form),
            other => (other, Form::Studio),
        };
        look.shadows &= look.shading == Shading::Lit;
        let used = match (sink, opacity, look.shading) {
            (Sink::ShadowMap, Opacity::Opaque, _) => 0,
            _ if form.replaces_lighting() => Traits::BASE_COLOR_MAPS | Traits::NORMAL_MAP,
            (_, _, Shading::Unlit) => Traits::BASE_COLOR_MAPS,
            _ => u32::MAX,
        };
        Self {
            sink,
            look,
            form,
            opacity,
            glass: material.glass && look.shading == Shading::Lit,
            maps: material.maps & used,
            packed_maps: material.packed_maps & used,
            textures,
        }
    }

    fn fragment_shader(&self, front: FrontEnd) -> Option<Shader> {
        let [plain, patches] = match (self.sink, self.opacity) {
            (Sink::ShadowMap, Opacity::Opaque) | (Sink::Capture, _) => return None,
            (Sink::ShadowMap, _) => [shader!("shadow.frag"), shader!("shadow.frag", "patches")],
            (Sink::Color, Opacity::Masked) => [
                shader!("shade.frag", "masked"),
                shader!("shade.frag", "masked-patches"),
            ],
            (Sink::Color, _) => [shader!("shade.frag"), shader!("shade.frag", "patches")],
            (Sink::ABuffer, _) => [
                shader!("abuffer/collect.frag"),
                shader!("abuffer/collect.frag", "patches"),
            ],
        };
        Some(match front {
            FrontEnd::Plain(_) => plain,
            FrontEnd::Patches(_) => patches,
        })
    }

    fn constants(&self, quirks: &Quirks) -> [(u32, u32); 10] {
        [
            (0, self.look.shading as u32),
            (1, self.maps),
            (2, self.packed_maps),
            (3, u32::from(self.opacity == Opacity::Blended)),
            (4, u32::from(self.look.shadows)),
            self.form.constant(),
            (11, u32::from(self.look.views > 1)),
            (12, u32::from(self.glass)),
            (13, u32::from(self.look.wires)),
            (
                14,
                u32::from(quirks.shades_idle_quads && self.look.samples > 1),
            ),
        ]
    }
}

pub struct Pipelines {
    device: Arc<Device>,
    /// Shared by every pipeline, so sets stay bound from one to the next.
    pub layout: PipelineLayout,
    made: FxHashMap<(FrontEnd, BackEnd), Pipeline>,
}

impl Pipelines {
    /// `sets` are the frame's, the textures', the geometry's, the A-buffer's and the surroundings'.
    pub fn new(device: &Arc<Device>, sets: [&SetLayout; 5]) -> Result<Self> {
        let push_bytes = size_of::<DrawConstants>() as u32;
        Ok(Self {
            device: device.clone(),
            layout: PipelineLayout::new(device, "surfaces", &sets, push_bytes)?,
            made: FxHashMap::default(),
        })
    }

    pub fn get(&mut self, ends: (FrontEnd, BackEnd)) -> Result<&Pipeline> {
        Ok(match self.made.entry(ends) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(build(&self.device, &self.layout, ends)?),
        })
    }

    /// Makes those that are missing, on all cores.
    pub fn make(&mut self, wanted: impl Iterator<Item = (FrontEnd, BackEnd)>) -> Result<()> {
        let missing: FxHashSet<_> = wanted.filter(|it| !self.made.contains_key(it)).collect();
        let make = |ends| Ok((ends, build(&self.device, &self.layout, ends)?));
        let made: Result<Vec<_>> = Vec::from_iter(missing).into_par_iter().map(make).collect();
        self.made.extend(made?);
        Ok(())
    }
}

fn build(
    device: &Device,
    layout: &PipelineLayout,
    (front, back): (FrontEnd, BackEnd),
) -> Result<Pipeline> {
    let (mut shaders, mut constants, primitives, vertices) = match front {
        FrontEnd::Plain(it) => (
            it.shaders(),
            it.constants(),
            Primitives::Triangles,
            Some(plain::VERTICES),
        ),
        FrontEnd::Patches(it) => (
            it.shaders(),
            it.constants(),
            Primitives::Patches { control_points: 1 },
            None,
        ),
    };
    let fragment = back.fragment_shader(front);
    shaders.extend(fragment);
    constants.push((15, fragment.is_some().into()));
    constants.extend(
        back.constants(&device.quirks)
            .into_iter()
            .chain(back.textures),
    );
    let blends = back.opacity == Opacity::Blended && back.sink != Sink::ShadowMap;
    let desc = GraphicsDesc {
        shaders: &shaders,
        constants: &constants,
        primitives,
        vertices,
        discard: back.sink == Sink::Capture,
        fill: match back.look.shading {
            _ if back.look.wires => Fill::Edges,
            Shading::Wireframe => Fill::UnderEdges,
            _ => Fill::Solid,
        },
        samples: back.look.samples,
        views: back.look.views,
        colors: match back.sink {
            Sink::Color => &[COLOR_FORMAT],
            _ => &[],
        },
        blend: if blends { Blend::Over } else { Blend::Replace },
        depth: (back.sink != Sink::Capture).then_some(Depth {
            format: DEPTH_FORMAT,
            write: !blends,
        }),
    };
    let names: Vec<_> = shaders.iter().map(|shader| shader.name).collect();
    Pipeline::graphics(layout, &names.join(" + "), &desc)
}
