//! Options that change [`Settings`].

use serde::Deserialize;

use super::field::options;
use super::values::{
    Coordinate, FrameCount, LeafBudget, Mebibytes, Rgb, SampleCount, Size, Stops, TessError,
    TessLevel,
};
use crate::scene::{
    Filter, Lighting, Refine, Settings, Shading, Tessellation, TextureBackend, ToneMap,
    Transparency,
};
use crate::{Error, Result};

options! {
    #[derive(Deserialize)]
    #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
    pub struct RenderOptions under "Picture" {
        /// In pixels [default: 1280x720]
        size: Option<Size> => "size" "WxH",
        /// N equal segments on every cage edge, in place of adapting to the view
        tess_level: Option<TessLevel> => "tess-level" "N",
        /// The screen-space error that adaptive tessellation aims for [default: 0.5]
        tess_error: Option<TessError> => "tess-error" "PIXELS",
        /// Cut faces into smaller patches ahead of the tessellator [default: auto]
        refine: Option<Refine> => "refine" "WHEN",
        /// The most triangles that refinement may add to one instance [default: 32768]
        refine_budget: Option<LeafBudget> => "refine-budget" "TRIANGLES",
        /// What the pixels show [default: lit]
        shading: Option<Shading> => "shading" "MODE",
        /// Whether the scene blocks the sky's light [default: occluded; in a version 1 scene, plain]
        lighting: Option<Lighting> => "lighting" "MODE",
        /// Average N samples, for soft shadows from the sky and every light [default: 1; 64 in a still window]
        samples: Option<FrameCount> => "samples" "N",
        /// A flat background of exactly this colour, in place of the sky
        background: Option<Rgb> => "background" "RRGGBB",
        /// Leave the background transparent
        transparent_background: bool => "transparent-background" "",
        /// Add a floor that shows only its shadow
        ground: bool => "ground" "",
        /// Add that floor at this height [default: the scene's lowest point]
        ground_height: Option<Coordinate> => "ground-height" "Y",
        /// Brighten the picture; each stop doubles the light [default: 0]
        exposure: Option<Stops> => "exposure" "STOPS",
        /// How light becomes the colours of a PNG or a window [default: neutral]
        tone_map: Option<ToneMap> => "tone-map" "CURVE",
        /// Samples a pixel; 1 turns anti-aliasing off [default: 4]
        msaa: Option<SampleCount> => "msaa" "N",
        /// Nothing casts a shadow
        no_shadows: bool => "no-shadows" "",
        /// Draw each probe in six passes, even where the device could do it in one
        no_multiview: bool => "no-multiview" "",
        /// How transparent surfaces are put in order [default: a-buffer]
        transparency: Option<Transparency> => "transparency" "METHOD",
        /// Where texture pages live on the device [default: auto]
        textures: Option<TextureBackend> => "textures" "BACK_END",
        /// Device memory for texture pages [default: 512]
        texture_budget: Option<Mebibytes> => "texture-budget" "MIB",
        /// The texture filter [default: trilinear]
        filter: Option<Filter> => "filter" "FILTER",
    }
}

impl RenderOptions {
    pub(crate) fn chosen_lighting(&self) -> Option<Lighting> {
        // Whoever asks a version 1 scene for samples wants their shadows.
        let implied = (self.samples.filter(|count| count.0 > 1)).map(|_| Lighting::Occluded);
        self.lighting.or(implied)
    }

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
        settings.ground |= self.ground || self.ground_height.is_some();
        settings.ground_height = (self.ground_height.map(|it| it.0)).or(settings.ground_height);
        settings.multiview &= !self.no_multiview;
        settings.shadows &= !self.no_shadows;
        settings.size = self.size.map_or(settings.size, |size| size.0);
        settings.refine = self.refine.unwrap_or(settings.refine);
        settings.refine_budget = self
            .refine_budget
            .map_or(settings.refine_budget, |budget| budget.0);
        settings.shading = self.shading.unwrap_or(settings.shading);
        settings.samples = self.samples.map(|count| count.0).or(settings.samples);
        settings.lighting = self.chosen_lighting().unwrap_or(settings.lighting);
        settings.exposure = self.exposure.map_or(settings.exposure, |stops| stops.0);
        settings.tone_map = self.tone_map.unwrap_or(settings.tone_map);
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
