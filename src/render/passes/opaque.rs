//! Opaque and alpha-masked surfaces, through the depth buffer.
//!
//! A large model goes in two phases: the patches that face the eye, then those of the rest that
//! the first phase does not occlude. That needs no closed surface and no earlier frame.

use super::culling::{CullMode, Culler};
use crate::Result;
use crate::gpu::{Commands, Load};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::{PassTarget, ShadingInputs};
use crate::render::resources::targets::Targets;

pub const NAME: &str = "opaque";

pub fn draw(
    commands: &mut Commands,
    context: &DrawContext,
    culler: &mut Culler,
    lighting: ShadingInputs,
    targets: &mut Targets,
) -> Result<()> {
    let view = context.plan.views.main();
    let draws = context.plan.draws.opaque(view);
    let in_view = draws.clone().map(|draw| (view, draw));
    let mut params = context.params(PassTarget::Color, view).lit_by(lighting);
    params.key.occlusion_inputs = targets.occlusion_inputs.is_some();

    let facing = culler.cull(commands, context, CullMode::FrontFacing, in_view.clone())?;
    commands.pass(NAME, &lighting.reads(), |commands| {
        targets.render_opaque(commands, Load::Clear, |commands| {
            context.draw(commands, params.culled(facing), draws.clone())
        })
    })?;
    if facing.ranges.is_empty() {
        return Ok(());
    }

    (culler.pyramid).build(commands, context.slot, &targets.depth)?;
    let rest = culler.cull(commands, context, CullMode::Occlusion, in_view)?;
    // A draw that is not culled in compute went whole in the first phase.
    let draws = draws.filter(|draw| rest.range(view, draw).is_some());
    commands.pass(NAME, &lighting.reads(), |commands| {
        targets.render_opaque(commands, Load::Keep, |commands| {
            context.draw(commands, params.culled(rest), draws)
        })
    })
}
