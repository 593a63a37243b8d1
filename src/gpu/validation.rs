//! The validation layer, and what it is asked to check.

use std::ffi::CStr;

use ash::vk;

pub const LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// Newer layers see a missing barrier round a shader's buffers and images only with this setting.
/// Older ones always look, and take no settings.
pub fn track_shader_accesses() -> vk::LayerSettingEXT<'static> {
    static ON: vk::Bool32 = vk::TRUE;
    // Not through `values`, which would count the value's bytes.
    let setting = vk::LayerSettingEXT {
        ty: vk::LayerSettingTypeEXT::BOOL32,
        value_count: 1,
        p_values: (&raw const ON).cast(),
        ..Default::default()
    };
    setting
        .layer_name(LAYER)
        .setting_name(c"syncval_shader_accesses_heuristic")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::{
        Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Location, Pipeline,
        PipelineLayout, SetLayout, shader, testing,
    };

    /// What validation says of a copy from a buffer that a shader has just written.
    fn messages_when_the_pass_names(access: Option<Access>) -> Vec<String> {
        let gpu = testing::gpu();
        let device = gpu.device();
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let buffer = |name| Buffer::new(device, name, 64, usage, Location::Device).unwrap();
        let (written, copy) = (buffer("written"), buffer("copy"));
        let storage = vk::DescriptorType::STORAGE_BUFFER;
        let binding = Binding::new(storage, vk::ShaderStageFlags::COMPUTE);
        let set_layout = SetLayout::new(device, "count", &[binding]).unwrap();
        let set = DescriptorSet::new(&set_layout, "count", &[Descriptor::Buffer(&written)]);
        let set = set.unwrap();
        let layout = PipelineLayout::new(device, "count", &[&set_layout], 0).unwrap();
        let pipeline = Pipeline::compute(&layout, shader!("testing/count.comp"), &[]).unwrap();

        Commands::run(device, "count and copy", |commands| {
            commands.barrier(access.map(|it| written.used_as(it)).as_slice());
            commands.bind_pipeline(&pipeline);
            commands.bind_compute_set(&layout, 0, &set);
            commands.dispatch([1, 1, 1]);
            commands.copy_buffer(&written, &copy);
            Ok(())
        })
        .unwrap();
        gpu.validation_log().take()
    }

    #[test]
    fn a_missing_barrier_after_a_shaders_write_is_noticed() {
        let declared = messages_when_the_pass_names(Some(Access::ComputeReadWrite));
        assert_eq!(declared, [""; 0]);
        for wrong in [None, Some(Access::FragmentReadWrite)] {
            let messages = messages_when_the_pass_names(wrong);
            assert_eq!(messages.len(), 1, "{wrong:?}: {messages:?}");
            let message = messages[0].replace('_', "-");
            assert!(message.contains("READ-AFTER-WRITE"), "{message}");
        }
    }
}
