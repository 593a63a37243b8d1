//! Transparency in painter's order: cheap, and wrong where surfaces cross or a shape is not convex.

use ash::vk;

use super::culling::Culler;
use crate::Result;
use crate::gpu::{Commands, Load};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::{PassParams, PassTarget, ShadingInputs};
use crate::render::plan::draw_list::DrawList;
use crate::render::resources::targets::Targets;

pub const NAME: &str = "sorted transparency";

pub fn draw(
    commands: &mut Commands,
    context: &DrawContext,
    culler: &mut Culler,
    lighting: ShadingInputs,
    targets: &mut Targets,
) -> Result<()> {
    let view = context.plan.views.main();
    let draws = &context.plan.draws;
    let culled = culler.cull_view(commands, context, view, draws.transparent(view))?;
    let params = context.params(PassTarget::Color, view).lit_by(lighting);
    commands.pass(NAME, &lighting.reads(), |commands| {
        targets.render(commands, Load::Keep, |commands| {
            blend(commands, context, params.culled(culled), draws)
        })
    })
}

/// Blends the transparent ones of `draws`, inside rendering.
pub fn blend(
    commands: &mut Commands,
    context: &DrawContext,
    mut params: PassParams,
    draws: &DrawList,
) -> Result<()> {
    for draw in draws.transparent(params.view) {
        // An object's back faces, then its front faces.
        for faces in [vk::CullModeFlags::FRONT, vk::CullModeFlags::BACK] {
            params.cull_faces = faces;
            context.draw(commands, params, [draw])?;
        }
    }
    Ok(())
}
