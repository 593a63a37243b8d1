//! SPIR-V that the build script compiled from `glsl/`.

use ash::vk;

/// Embeds a stage by its path under `glsl/`: `shader!("shade.frag")`, or for one of the variants
/// that the file declares, `shader!("shade.frag", "patches")`.
macro_rules! shader {
    ($path:literal $(, $variant:literal)?) => {
        $crate::gpu::Shader {
            name: concat!($path $(, ".", $variant)?),
            bytes: include_bytes!(
                concat!(env!("OUT_DIR"), "/spirv/", $path $(, ".", $variant)?, ".spv")
            ),
        }
    };
}
pub(crate) use shader;

/// Specialization constants as (id, 32 bits), given to every stage. A `bool` is 0 or 1.
pub type Constants = [(u32, u32)];

#[derive(Clone, Copy)]
pub struct Shader {
    pub name: &'static str,
    pub bytes: &'static [u8],
}

impl Shader {
    /// Copies the SPIR-V, because embedded bytes have no alignment.
    pub(super) fn words(&self) -> Vec<u32> {
        bytemuck::pod_collect_to_vec(self.bytes)
    }

    pub(super) fn stage(&self) -> vk::ShaderStageFlags {
        match self.name.split('.').nth(1) {
            Some("vert") => vk::ShaderStageFlags::VERTEX,
            Some("tesc") => vk::ShaderStageFlags::TESSELLATION_CONTROL,
            Some("tese") => vk::ShaderStageFlags::TESSELLATION_EVALUATION,
            Some("frag") => vk::ShaderStageFlags::FRAGMENT,
            Some("comp") => vk::ShaderStageFlags::COMPUTE,
            _ => panic!("the name {} gives no stage", self.name),
        }
    }
}
