//! How a scene is drawn.

use glam::DVec3;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::EnvironmentSettings;

const DEFAULT_ERROR_PIXELS: f32 = 0.5;

/// How a scene is drawn. Each field has a flag of much the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// How finely patches are cut.
    pub tessellation: Tessellation,
    /// When ROAM cuts faces ahead of the tessellator.
    pub refine: Refine,
    /// The most triangles that ROAM may add to one instance's base mesh.
    pub refine_budget: u32,
    /// What the pixels show.
    pub shading: Shading,
    /// Whether the scene blocks the sky's light. Setting it changes no material, whereas loading a
    /// file with plain lighting also leaves out the file's lobes.
    pub lighting: Lighting,
    /// Directions to the sky that a picture averages, from 1 to 4096. `None` is 1 for a picture, and lets a still
    /// window refine under [`Lighting::Occluded`].
    pub samples: Option<u32>,
    /// Exact sRGB bytes, in place of the sky.
    pub background: Option<[u8; 3]>,
    /// Leaves the background transparent.
    pub transparent_background: bool,
    /// Adds a floor that shows only its shadow.
    pub ground: bool,
    /// The floor's place along the up axis. `None` is the scene's lowest point.
    pub ground_height: Option<f64>,
    /// What those two come to, once the scene is prepared.
    pub(crate) ground_disc: Option<GroundDisc>,
    /// How the sky is placed and shown.
    pub environment: EnvironmentSettings,
    /// In stops.
    pub exposure: f32,
    /// How light becomes the colours of a PNG or a window.
    pub tone_map: ToneMap,
    /// Samples a pixel: 1, 2, 4, 8 or 16.
    pub msaa: u32,
    /// Whether lights and the sky cast shadows.
    pub shadows: bool,
    /// Whether a probe's faces share one pass, where the device allows it.
    pub multiview: bool,
    /// How transparent surfaces are put in order.
    pub transparency: Transparency,
    /// Where texture pages live on the device.
    pub textures: TextureBackend,
    /// Device memory for texture pages.
    pub texture_budget_mib: u32,
    /// The texture filter.
    pub filter: Filter,
}

impl Settings {
    pub(crate) fn is_occluded(&self) -> bool {
        self.shading == Shading::Lit && self.lighting == Lighting::Occluded
    }

    /// Whether the sky's light goes through shadow maps: its sun's, and with samples all of it.
    pub(crate) fn shadows_the_sky(&self) -> bool {
        self.is_occluded() && self.shadows
    }

    /// Width over height.
    pub(crate) fn aspect(&self) -> f64 {
        f64::from(self.size[0]) / f64::from(self.size[1])
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: [1280, 720],
            tessellation: Tessellation::Adaptive {
                error_pixels: DEFAULT_ERROR_PIXELS,
            },
            refine: Refine::Auto,
            refine_budget: 32_768,
            shading: Shading::Lit,
            lighting: Lighting::Occluded,
            samples: None,
            background: None,
            transparent_background: false,
            ground: false,
            ground_height: None,
            ground_disc: None,
            environment: EnvironmentSettings::default(),
            exposure: 0.0,
            tone_map: ToneMap::Neutral,
            msaa: 4,
            shadows: true,
            multiview: true,
            transparency: Transparency::ABuffer,
            textures: TextureBackend::Auto,
            texture_budget_mib: 512,
            filter: Filter::Trilinear,
        }
    }
}

/// The floor that catches shadows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroundDisc {
    pub center: DVec3,
    /// Along one of the world's axes.
    pub up: DVec3,
    pub radius: f64,
}

/// How finely patches are cut into triangles.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tessellation {
    /// This many equal segments on every cage edge.
    Uniform {
        /// From 1 to 64.
        level: u32,
    },
    /// As few segments as keep the picture within this distance of the true surface.
    Adaptive {
        /// From 0.01 to 1000.
        error_pixels: f32,
    },
}

impl Tessellation {
    /// ROAM goes by an error even where its leaves are cut uniformly.
    pub(crate) fn error_pixels(self) -> f32 {
        match self {
            Self::Adaptive { error_pixels } => error_pixels,
            Self::Uniform { .. } => DEFAULT_ERROR_PIXELS,
        }
    }
}

/// When ROAM cuts faces into smaller patches, ahead of the tessellator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Refine {
    /// ROAM for each instance that has an edge in view which needs more than 64 segments.
    Auto,
    /// ROAM for every subdivided or displaced model.
    Roam,
    /// Each face is one hardware patch.
    Off,
}

/// What the pixels show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shading {
    /// Materials under the lights.
    Lit,
    /// The base colour, unchanged.
    Unlit,
    /// World-space shading normals.
    Normals,
    /// Each hardware patch in its own colour.
    Patches,
    /// UV seams, coloured by how far the displacement map's two sides disagree.
    Seams,
    /// The texture page under each pixel.
    Pages,
    /// The mip level that each pixel asks for.
    Mips,
    /// How far each pixel's texture is from the level that it asks for.
    Residency,
    /// Each material's matcap, or else clay.
    Matcap,
    /// A checkerboard laid out by the texture coordinates.
    Checker,
    /// How far texels are from square: green if they are, red if twice as long as wide.
    Stretch,
    /// Texels to a unit of length, with a new hue for each doubling.
    Density,
    /// The edges of the triangles that are drawn, tessellated ones included.
    Wireframe,
    /// Each patch pale, with its edges and corners in the colours of the patches that own them.
    Owners,
    /// Each hardware patch by its tessellation level, from blue at 1 to red at 64.
    TessLevel,
    /// The distance from the sculpt that `--sculpt` names, from green to red.
    Distance,
}

/// Whether the scene blocks the sky's light.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Lighting {
    /// Cavities are dark, and the sky's sun casts a shadow.
    Occluded,
    /// The whole sky reaches every point, and only the first light casts a shadow.
    Plain,
}

/// How light becomes the colours of a PNG or a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ToneMap {
    /// Khronos PBR Neutral, which keeps base colours true.
    Neutral,
    /// AgX, under which bright colours pale and keep their hue.
    Agx,
    /// ACES 1, with the contrast of film.
    Aces,
    /// Light is clipped at 1.
    None,
}

/// How transparent surfaces are put in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transparency {
    /// Exact, whatever the order of drawing.
    ABuffer,
    /// Objects back to front, back faces first: cheap, and wrong where they cross.
    Sorted,
}

/// Where texture pages live on the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TextureBackend {
    /// Resident if the textures are few and small; otherwise sparse where that works, or else atlas.
    Auto,
    /// Pages bound into sparse images.
    Sparse,
    /// Pages copied into an atlas.
    Atlas,
    /// Ordinary, fully loaded images.
    Resident,
}

/// How textures are filtered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Filter {
    /// One texel.
    Nearest,
    /// Four texels of one mip level.
    Bilinear,
    /// Blended between two mip levels.
    Trilinear,
    /// Sharper at grazing angles.
    Anisotropic,
}
