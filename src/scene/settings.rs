//! How a scene is drawn.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::EnvironmentSettings;

const DEFAULT_ERROR_PIXELS: f32 = 0.5;

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub size: [u32; 2],
    pub tessellation: Tessellation,
    pub refine: Refine,
    /// The most triangles that ROAM may add to one instance's base mesh.
    pub refine_budget: u32,
    pub shading: Shading,
    /// Exact sRGB bytes, in place of the sky.
    pub background: Option<[u8; 3]>,
    pub transparent_background: bool,
    pub environment: EnvironmentSettings,
    /// In stops.
    pub exposure: f32,
    pub msaa: u32,
    pub shadows: bool,
    /// Whether a probe's faces share one pass, where the device allows it.
    pub multiview: bool,
    pub transparency: Transparency,
    pub textures: TextureBackend,
    pub texture_budget_mib: u32,
    pub filter: Filter,
}

impl Settings {
    /// Width over height.
    pub fn aspect(&self) -> f64 {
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
            background: None,
            transparent_background: false,
            environment: EnvironmentSettings::default(),
            exposure: 0.0,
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tessellation {
    /// This many equal segments on every cage edge.
    Uniform { level: u32 },
    /// As few segments as keep the picture within this distance of the true surface.
    Adaptive { error_pixels: f32 },
}

impl Tessellation {
    /// ROAM goes by an error even where its leaves are cut uniformly.
    pub fn error_pixels(self) -> f32 {
        match self {
            Self::Adaptive { error_pixels } => error_pixels,
            Self::Uniform { .. } => DEFAULT_ERROR_PIXELS,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Refine {
    /// ROAM for each instance that has an edge in view which needs more than 64 segments.
    Auto,
    /// ROAM for every subdivided or displaced model.
    Roam,
    /// Each face is one hardware patch.
    Off,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Transparency {
    /// Exact, whatever the order of drawing.
    ABuffer,
    /// Objects back to front, back faces first: cheap, and wrong where they cross.
    Sorted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    Nearest,
    Bilinear,
    Trilinear,
    Anisotropic,
}
