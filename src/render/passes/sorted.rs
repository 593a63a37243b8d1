//! Transparency in painter's order: cheap, and wrong where surfaces cross or a shape is not convex.

use std::slice;

use ash::vk;

use crate::Result;
use crate::gpu::{Commands, Load};
use crate::render::culling::Sieve;
use crate::render::draw_list::DrawList;
use crate::render::painter::{Stroke, Surfaces};
use crate::render::pipelines::Sink;
use crate::render::targets::Targets;
use crate::render::view::View;

pub const NAME: &str = "sorted transparency";

pub fn draw(
    commands: &mut Commands,
    surfaces: &mut Surfaces,
    draws: &DrawList,
    view: &View,
    targets: &Targets,
) -> Result<()> {
    surfaces.cull(commands, Sieve::InView, slice::from_ref(view), |it| {
        draws.transparent(it)
    })?;
    targets.pass(commands, NAME, Load::Keep, |commands| {
        blend(commands, surfaces, draws, view)
    })
}

/// Inside rendering.
pub fn blend(
    commands: &mut Commands,
    surfaces: &mut Surfaces,
    draws: &DrawList,
    view: &View,
) -> Result<()> {
    for draw in draws.transparent(view) {
        // An object's back faces, then its front faces.
        for cull in [vk::CullModeFlags::FRONT, vk::CullModeFlags::BACK] {
            let stroke = Stroke {
                cull,
                ..Stroke::new(Sink::Color, view)
            };
            surfaces.draw(commands, stroke, [draw])?;
        }
    }
    Ok(())
}
