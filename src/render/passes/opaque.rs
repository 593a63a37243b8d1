//! Opaque and alpha-masked surfaces, through the depth buffer.
//!
//! A large model goes in two halves: the patches that face the eye, then those of the rest that
//! the first half does not hide. That needs no closed surface and no earlier frame.

use std::slice;

use crate::Result;
use crate::gpu::{Commands, Load};
use crate::render::culling::Sieve;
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
    let half = |commands: &mut Commands, surfaces: &mut Surfaces, sieve, load| {
        surfaces.cull(commands, sieve, slice::from_ref(view), |it| {
            draws.opaque(it)
        })?;
        targets.pass(commands, NAME, load, |commands| {
            surfaces.draw(commands, Stroke::new(Sink::Color, view), draws.opaque(view))
        })
    };
    half(commands, surfaces, Sieve::Facing, Load::Clear)?;
    if surfaces.culler.has_listed_any() {
        surfaces.culler.pyramid.build(commands, &targets.depth)?;
        half(commands, surfaces, Sieve::UnhiddenRest, Load::Keep)?;
    }
    Ok(())
}
