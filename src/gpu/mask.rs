//! Hides optional features and lowers limits, so that tests can mimic a minimal device.

use ash::vk;

use super::features::Features;
use super::quirks::Quirks;
use super::requirements;
use crate::error::test_variable;

const VARIABLE: &str = "SELVAGE_TEST_MASK";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mask {
    None,
    /// No optional feature, the lowest limits that Selvage accepts, and garbage in new memory.
    All,
    /// Like `All`, but triangles can still be counted, timed and drawn as edges.
    AllButTools,
    /// Lavapipe's wrong triangles and timestamps are let through, for the self-test to find.
    Workarounds,
    /// No filtering of 16-bit integer or 32-bit float textures.
    #[cfg(test)]
    Filtering,
    /// MoltenVK's quirks, on top of the driver's own.
    #[cfg(test)]
    MoltenVk,
}

impl Mask {
    pub fn from_environment() -> Self {
        match test_variable(VARIABLE).as_deref() {
            None | Some("") => Self::None,
            Some("all") => Self::All,
            Some("all-but-tools") => Self::AllButTools,
            Some("workarounds") => Self::Workarounds,
            Some(other) => panic!("{VARIABLE} cannot be {other}"),
        }
    }

    pub(super) fn is_minimal(self) -> bool {
        matches!(self, Self::All | Self::AllButTools)
    }

    pub(super) fn features(self, offered: Features) -> Features {
        if !self.is_minimal() {
            return offered;
        }
        let mut kept = Features {
            portability: offered.portability,
            ..Features::default()
        };
        for (_, feature) in requirements::FEATURES {
            *feature(&mut kept) = *feature(&mut { offered });
        }
        if self == Self::AllButTools {
            kept.core.fill_mode_non_solid = offered.core.fill_mode_non_solid;
            kept.core.pipeline_statistics_query = offered.core.pipeline_statistics_query;
        }
        kept
    }

    pub(super) fn quirks(self, quirks: Quirks) -> Quirks {
        match self {
            // These only save time. Without them, tests run the shaders that other drivers get.
            Self::All | Self::AllButTools => Quirks {
                inlines_dead_calls: false,
                shades_uncovered_quads: false,
                ..quirks
            },
            Self::Workarounds => Quirks {
                max_patches_per_draw: None,
                timestamp_needs_barrier: false,
                ..quirks
            },
            #[cfg(test)]
            Self::MoltenVk => {
                let molten = Quirks::of(vk::DriverId::MOLTENVK, true);
                Quirks {
                    patch_draws_restart_pass: molten.patch_draws_restart_pass,
                    ..quirks
                }
            }
            _ => quirks,
        }
    }

    pub(super) fn limits(self, offered: vk::PhysicalDeviceLimits) -> vk::PhysicalDeviceLimits {
        if !self.is_minimal() {
            return offered;
        }
        vk::PhysicalDeviceLimits {
            max_image_dimension2_d: 4096,
            max_image_dimension_cube: 4096,
            max_image_array_layers: 256,
            max_storage_buffer_range: 1 << 27,
            max_draw_indexed_index_value: (1 << 24) - 1,
            max_draw_indirect_count: 1,
            max_compute_work_group_count: [65_535; 3],
            framebuffer_color_sample_counts: vk::SampleCountFlags::TYPE_1
                | vk::SampleCountFlags::TYPE_4,
            ..offered
        }
    }

    #[cfg(test)]
    pub(super) fn hides_filtering(self, format: vk::Format) -> bool {
        use vk::Format;
        let optional = [
            Format::R16_UNORM,
            Format::R16G16B16A16_UNORM,
            Format::R32_SFLOAT,
            Format::R32G32B32A32_SFLOAT,
        ];
        self == Self::Filtering && optional.contains(&format)
    }
}
