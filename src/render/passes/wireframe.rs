//! The edges of the triangles that the opaque pass drew, where its depths do not hide them.

use std::slice;

use crate::gpu::{Commands, Load};
use crate::render::culling::Sieve;
use crate::render::draw_list::DrawList;
use crate::render::painter::{Stroke, Surfaces};
use crate::render::pipelines::Sink;
use crate::render::targets::Targets;
use crate::render::view::View;
use crate::{Error, Result};

pub fn draw(
    commands: &mut Commands,
    surfaces: &mut Surfaces,
    draws: &DrawList,
    view: &View,
    targets: &Targets,
) -> Result<()> {
    if !commands.device().capabilities.wireframe {
        return Err(Error::device(
            "this device cannot draw wireframes; use --shading tess-level, or another device",
        ));
    }
    surfaces.cull(commands, Sieve::InView, slice::from_ref(view), |it| {
        draws.opaque(it)
    })?;
    surfaces.look.wires = true;
    let drawn = targets.pass(commands, "wireframe", Load::Keep, |commands| {
        surfaces.draw(commands, Stroke::new(Sink::Color, view), draws.opaque(view))
    });
    surfaces.look.wires = false;
    drawn
}
