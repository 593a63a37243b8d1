//! The edges of the triangles that the opaque pass drew, where its depths do not hide them.

use super::culling::Culler;
use crate::gpu::{Commands, Load};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::PassTarget;
use crate::render::resources::targets::Targets;
use crate::{Error, Result};

pub fn draw(
    commands: &mut Commands,
    context: &DrawContext,
    culler: &mut Culler,
    targets: &mut Targets,
) -> Result<()> {
    if !commands.device().capabilities.wireframe {
        return Err(Error::device(
            "this device cannot draw wireframes; use --shading tess-level, or another device",
        ));
    }
    let view = context.plan.views.main();
    let draws = context.plan.draws.opaque(view);
    let culled = culler.cull_view(commands, context, view, draws.clone())?;
    let mut params = context.params(PassTarget::Color, view).culled(culled);
    params.key.lines = true;
    commands.pass("wireframe", &[], |commands| {
        targets.render(commands, Load::Keep, |commands| {
            context.draw(commands, params, draws)
        })
    })
}
