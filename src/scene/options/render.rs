//! Options that change [`Settings`].

use clap::Args;
use serde::Deserialize;

use super::values::{LeafBudget, Mebibytes, Rgb, SampleCount, Size, Stops, TessError, TessLevel};
use crate::scene::{Filter, Refine, Settings, Shading, Tessellation, TextureBackend, Transparency};
use crate::{Error, Result};

#[derive(Clone, Debug, Default, Args, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct RenderOptions {
    /// In pixels [default: 1280x720]
    #[arg(long, value_name = "WxH")]
    pub size: Option<Size>,
    /// N equal segments on every cage edge, in place of adapting to the view
    #[arg(long, value_name = "N")]
    pub tess_level: Option<TessLevel>,
    /// The screen-space error that adaptive tessellation aims for [default: 0.5]
    #[arg(long, value_name = "PIXELS")]
    pub tess_error: Option<TessError>,
    /// Cut faces into smaller patches ahead of the tessellator [default: auto]
    #[arg(long, value_name = "WHEN")]
    pub refine: Option<Refine>,
    /// The most triangles that refinement may add to one instance [default: 32768]
    #[arg(long, value_name = "TRIANGLES")]
    pub refine_budget: Option<LeafBudget>,
    /// What the pixels show [default: lit]
    #[arg(long, value_name = "MODE")]
    pub shading: Option<Shading>,
    /// A flat background of exactly this colour, in place of the sky
    #[arg(long, value_name = "RRGGBB")]
    pub background: Option<Rgb>,
    /// Leave the background transparent
    #[arg(long)]
    pub transparent_background: bool,
    /// Brighten the picture; each stop doubles the light [default: 0]
    #[arg(long, value_name = "STOPS", allow_hyphen_values = true)]
    pub exposure: Option<Stops>,
    /// Samples a pixel; 1 turns anti-aliasing off [default: 4]
    #[arg(long, value_name = "N")]
    pub msaa: Option<SampleCount>,
    /// The main light casts no shadow
    #[arg(long)]
    pub no_shadows: bool,
    /// Draw each probe in six passes, even where the device could do it in one
    #[arg(long)]
    pub no_multiview: bool,
    /// How transparent surfaces are put in order [default: a-buffer]
    #[arg(long, value_name = "METHOD")]
    pub transparency: Option<Transparency>,
    /// Where texture pages live on the device [default: auto]
    #[arg(long, value_name = "BACK_END")]
    pub textures: Option<TextureBackend>,
    /// Device memory for texture pages [default: 512]
    #[arg(long, value_name = "MIB")]
    pub texture_budget: Option<Mebibytes>,
    /// The texture filter [default: trilinear]
    #[arg(long)]
    pub filter: Option<Filter>,
}

impl RenderOptions {
    pub fn apply(&self, settings: &mut Settings) -> Result<()> {
        settings.tessellation = match (self.tess_level, self.tess_error) {
            (None, None) => settings.tessellation,
            (Some(TessLevel(level)), None) => Tessellation::Uniform { level },
            (None, Some(TessError(error_pixels))) => Tessellation::Adaptive { error_pixels },
            (Some(_), Some(_)) => {
                return Err(Error::input(
                    "tess-level fixes the tessellation and tess-error adapts it; give only one",
                ));
            }
        };
        if let Some(Rgb(color)) = self.background {
            settings.background = Some(color);
            settings.transparent_background = false;
        }
        settings.transparent_background |= self.transparent_background;
        settings.multiview &= !self.no_multiview;
        settings.shadows &= !self.no_shadows;
        settings.size = self.size.map_or(settings.size, |size| size.0);
        settings.refine = self.refine.unwrap_or(settings.refine);
        settings.refine_budget = self
            .refine_budget
            .map_or(settings.refine_budget, |budget| budget.0);
        settings.shading = self.shading.unwrap_or(settings.shading);
        settings.exposure = self.exposure.map_or(settings.exposure, |stops| stops.0);
        settings.msaa = self.msaa.map_or(settings.msaa, |count| count.0);
        settings.transparency = self.transparency.unwrap_or(settings.transparency);
        settings.textures = self.textures.unwrap_or(settings.textures);
        settings.filter = self.filter.unwrap_or(settings.filter);
        if let Some(Mebibytes(budget)) = self.texture_budget {
            settings.texture_budget_mib = budget;
        }
        Ok(())
    }
}
