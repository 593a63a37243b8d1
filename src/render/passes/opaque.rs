//! Opaque and alpha-masked surfaces, through the depth buffer.

use crate::Result;
use crate::gpu::{Commands, Load, Rendering};
use crate::render::draw_list::DrawList;
use crate::render::painter::{Stroke, Surfaces};
use crate::render::pipelines::Sink;
use crate::render::targets::Targets;
use crate::render::view::View;

pub const NAME: &str = "opaque";

pub fn draw(
    commands: &mut Commands,
    surfaces: &mut Surfaces,
    draws: &DrawList,
    view: &View,
    targets: &Targets,
) -> Result<()> {
    let [color, depth] = targets.attachments(Load::Clear);
    let rendering = Rendering {
        size: view.size,
        colors: &[color],
        depth: Some(depth),
    };
    commands.render_pass(NAME, &[], &rendering, |commands| {
        surfaces.draw(commands, Stroke::new(Sink::Color, view), draws.opaque(view))
    })
}
