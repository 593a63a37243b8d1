//! The edges of the triangles that the opaque pass drew, where its depths do not hide them.

use crate::gpu::{Commands, Load, Rendering};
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
    let [color, depth] = targets.attachments(Load::Keep);
    let rendering = Rendering {
        size: view.size,
        colors: &[color],
        depth: Some(depth),
    };
    surfaces.look.wires = true;
    let drawn = commands.render_pass("wireframe", &[], &rendering, |commands| {
        surfaces.draw(commands, Stroke::new(Sink::Color, view), draws.opaque(view))
    });
    surfaces.look.wires = false;
    drawn
}
