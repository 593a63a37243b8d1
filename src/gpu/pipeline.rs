//! Graphics and compute pipelines.

use std::sync::Arc;

use ash::vk;

use super::rendering::view_mask;
use super::requirements::{DESCRIPTOR_LIMITS, DESCRIPTOR_SETS, DescriptorLimit};
use super::shader::Constants;
use super::{Binding, Device, Owned, SetLayout, Shader, prune};
use crate::Result;

pub struct PipelineLayout(Owned<vk::PipelineLayout>);

impl PipelineLayout {
    /// Every stage sees all `push_bytes` of push constants.
    pub fn new(
        device: &Arc<Device>,
        name: &str,
        sets: &[&SetLayout],
        push_bytes: u32,
    ) -> Result<Self> {
        debug_assert_eq!(exceeded_limit(sets), None, "in \"{name}\"");
        let sets: Vec<_> = sets.iter().map(|set| set.raw()).collect();
        let push = vk::PushConstantRange::default()
            .stage_flags(vk::ShaderStageFlags::ALL)
            .size(push_bytes);
        let push = (push_bytes > 0).then_some(push);
        let info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&sets)
            .push_constant_ranges(push.as_slice());
        // SAFETY: `info` points at locals.
        let layout = unsafe { device.raw.create_pipeline_layout(&info, None) };
        Owned::new(device, name, layout).map(Self)
    }

    pub fn raw(&self) -> vk::PipelineLayout {
        self.0.raw()
    }
}

/// The limit that a pipeline layout would exceed on a device that only just meets the requirements.
pub(super) fn exceeded_limit(sets: &[&SetLayout]) -> Option<&'static str> {
    let bindings = || sets.iter().flat_map(|set| set.bindings());
    let is_exceeded = |limit: &&DescriptorLimit| {
        // From the vertex stage to the compute stage.
        (0..6).any(|bit| {
            let counts = |it: &&Binding| {
                it.stages.as_raw() >> bit & 1 != 0 && limit.kinds.contains(&it.kind)
            };
            bindings().filter(counts).map(|it| it.count).sum::<u32>() > limit.count
        })
    };
    let descriptors = DESCRIPTOR_LIMITS.iter().find(is_exceeded).map(|it| it.name);
    descriptors.or((sets.len() > DESCRIPTOR_SETS as usize).then_some("sets"))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Primitives {
    #[default]
    Triangles,
    Patches {
        control_points: u32,
    },
}

/// Z is reversed: nearer is greater.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Depth {
    pub format: vk::Format,
    pub write: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Blend {
    #[default]
    Replace,
    /// Premultiplied alpha blending.
    Over,
    /// Multiplies the target, alpha and all.
    Multiply,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fill {
    Solid,
    /// Solid with a depth bias, so that its own wireframe can be drawn over it.
    DepthBiased,
    Lines,
}

/// Viewport, culling and winding are set while recording.
#[derive(Clone, Copy)]
pub struct GraphicsDesc<'a> {
    pub shaders: &'a [Shader],
    pub constants: &'a Constants,
    pub primitives: Primitives,
    /// The stride of the one vertex buffer, and the format and offset at each location.
    pub vertices: Option<(u32, &'a [(vk::Format, u32)])>,
    /// Rasterizer discard.
    pub discard: bool,
    pub fill: Fill,
    pub samples: u32,
    pub colors: &'a [vk::Format],
    pub blend: Blend,
    pub depth: Option<Depth>,
    /// How many layers the attachments have. More than one is multiview.
    pub views: u32,
}

impl Default for GraphicsDesc<'_> {
    fn default() -> Self {
        Self {
            shaders: &[],
            constants: &[],
            primitives: Primitives::Triangles,
            vertices: None,
            discard: false,
            fill: Fill::Solid,
            samples: 1,
            colors: &[],
            blend: Blend::Replace,
            depth: None,
            views: 1,
        }
    }
}

pub struct Pipeline {
    handle: Owned<vk::Pipeline>,
    pub(super) bind_point: vk::PipelineBindPoint,
}

impl Pipeline {
    pub fn graphics(layout: &PipelineLayout, name: &str, desc: &GraphicsDesc) -> Result<Self> {
        let device = layout.0.device();
        let stages = ShaderStages::new(device, desc.shaders, desc.constants)?;
        let specialization = stages.specialization();
        let stages = stages.describe(&specialization);

        let (stride, attributes) = desc.vertices.unwrap_or_default();
        let buffer =
            (desc.vertices).map(|_| vk::VertexInputBindingDescription::default().stride(stride));
        let attribute = |(&(format, offset), location)| vk::VertexInputAttributeDescription {
            location,
            binding: 0,
            format,
            offset,
        };
        let attributes: Vec<_> = attributes.iter().zip(0..).map(attribute).collect();
        let vertex_input = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(buffer.as_slice())
            .vertex_attribute_descriptions(&attributes);

        let (topology, control_points) = match desc.primitives {
            Primitives::Triangles => (vk::PrimitiveTopology::TRIANGLE_LIST, None),
            Primitives::Patches { control_points } => {
                (vk::PrimitiveTopology::PATCH_LIST, Some(control_points))
            }
        };
        let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology);
        let tessellation = vk::PipelineTessellationStateCreateInfo::default()
            .patch_control_points(control_points.unwrap_or_default());

        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default()
            .rasterizer_discard_enable(desc.discard)
            .polygon_mode(match desc.fill {
                Fill::Lines => vk::PolygonMode::LINE,
                Fill::Solid | Fill::DepthBiased => vk::PolygonMode::FILL,
            })
            .depth_bias_enable(desc.fill == Fill::DepthBiased)
            .depth_bias_constant_factor(-4.0)
            .depth_bias_slope_factor(-1.0)
            .line_width(1.0);
        let multisample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::from_raw(desc.samples));
        let depth = vk::PipelineDepthStencilStateCreateInfo::default()
            .depth_test_enable(desc.depth.is_some())
            .depth_write_enable(desc.depth.is_some_and(|depth| depth.write))
            .depth_compare_op(vk::CompareOp::GREATER_OR_EQUAL);
        let blending = vec![blend_state(desc.blend); desc.colors.len()];
        let blending = vk::PipelineColorBlendStateCreateInfo::default().attachments(&blending);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&[
            vk::DynamicState::VIEWPORT,
            vk::DynamicState::SCISSOR,
            vk::DynamicState::CULL_MODE,
            vk::DynamicState::FRONT_FACE,
        ]);
        let mut attachments = vk::PipelineRenderingCreateInfo::default()
            .view_mask(view_mask(desc.views))
            .color_attachment_formats(desc.colors)
            .depth_attachment_format(desc.depth.map(|it| it.format).unwrap_or_default());

        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&stages)
            .vertex_input_state(&vertex_input)
            .input_assembly_state(&assembly)
            .viewport_state(&viewport)
            .rasterization_state(&rasterization)
            .multisample_state(&multisample)
            .depth_stencil_state(&depth)
            .color_blend_state(&blending)
            .dynamic_state(&dynamic)
            .layout(layout.raw())
            .push_next(&mut attachments);
        if control_points.is_some() {
            info = info.tessellation_state(&tessellation);
        }
        // SAFETY: `info` points at locals and at live modules.
        let created = unsafe { (device.raw).create_graphics_pipelines(NO_CACHE, &[info], None) };
        Self::new(device, name, vk::PipelineBindPoint::GRAPHICS, created)
    }

    pub fn compute(layout: &PipelineLayout, shader: Shader, constants: &Constants) -> Result<Self> {
        let device = layout.0.device();
        let stages = ShaderStages::new(device, &[shader], constants)?;
        let specialization = stages.specialization();
        let info = vk::ComputePipelineCreateInfo::default()
            .stage(stages.describe(&specialization)[0])
            .layout(layout.raw());
        // SAFETY: `info` points at locals and at a live module.
        let created = unsafe { (device.raw).create_compute_pipelines(NO_CACHE, &[info], None) };
        Self::new(device, shader.name, vk::PipelineBindPoint::COMPUTE, created)
    }

    fn new(
        device: &Arc<Device>,
        name: &str,
        bind_point: vk::PipelineBindPoint,
        created: Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
    ) -> Result<Self> {
        let created = created.map(|all| all[0]).map_err(|(_, cause)| cause);
        let handle = Owned::new(device, name, created)?;
        Ok(Self { handle, bind_point })
    }

    pub fn raw(&self) -> vk::Pipeline {
        self.handle.raw()
    }
}

/// No pipeline cache, because drivers keep compiled shaders on disk themselves.
const NO_CACHE: vk::PipelineCache = vk::PipelineCache::null();

fn blend_state(blend: Blend) -> vk::PipelineColorBlendAttachmentState {
    use vk::BlendFactor as Factor;
    let (source, target) = match blend {
        Blend::Replace | Blend::Over => (Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Multiply => (Factor::DST_COLOR, Factor::ZERO),
    };
    vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)
        .blend_enable(blend != Blend::Replace)
        .src_color_blend_factor(source)
        .dst_color_blend_factor(target)
        .src_alpha_blend_factor(source)
        .dst_alpha_blend_factor(target)
}

/// Owns the modules and constants that a pipeline's stage create-infos point at.
struct ShaderStages {
    modules: Vec<(vk::ShaderStageFlags, Owned<vk::ShaderModule>)>,
    entries: Vec<vk::SpecializationMapEntry>,
    values: Vec<u32>,
}

impl ShaderStages {
    fn new(device: &Arc<Device>, shaders: &[Shader], constants: &Constants) -> Result<Self> {
        let module = |shader: &Shader| {
            let mut words = shader.words();
            if device.quirks.inlines_dead_calls {
                words = prune::without_dead_calls(&words, constants);
            }
            let info = vk::ShaderModuleCreateInfo::default().code(&words);
            // SAFETY: the words are SPIR-V from the build script.
            let module = unsafe { device.raw.create_shader_module(&info, None) };
            Ok((shader.stage(), Owned::new(device, shader.name, module)?))
        };
        let entry = |(&(constant_id, _), index): (&(u32, u32), u32)| vk::SpecializationMapEntry {
            constant_id,
            offset: 4 * index,
            size: 4,
        };
        Ok(Self {
            modules: shaders.iter().map(module).collect::<Result<_>>()?,
            entries: constants.iter().zip(0..).map(entry).collect(),
            values: constants.iter().map(|&(_, value)| value).collect(),
        })
    }

    fn specialization(&self) -> vk::SpecializationInfo<'_> {
        vk::SpecializationInfo::default()
            .map_entries(&self.entries)
            .data(bytemuck::cast_slice(&self.values))
    }

    fn describe<'a>(
        &self,
        specialization: &'a vk::SpecializationInfo,
    ) -> Vec<vk::PipelineShaderStageCreateInfo<'a>> {
        let describe = |(stage, module): &(_, Owned<_>)| {
            vk::PipelineShaderStageCreateInfo::default()
                .stage(*stage)
                .module(module.raw())
                .name(c"main")
                .specialization_info(specialization)
        };
        self.modules.iter().map(describe).collect()
    }
}
