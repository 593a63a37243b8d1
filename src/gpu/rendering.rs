//! Dynamic rendering: attachments, and the state that no pipeline bakes in.

use ash::vk;

use super::{Access, Commands, Image};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    Keep,
    /// To zero: transparent black, or with reversed Z infinitely far.
    Clear,
    /// Every pixel is about to be written.
    Discard,
}

#[derive(Clone, Copy)]
pub struct Attachment<'a> {
    pub image: &'a Image,
    pub load: Load,
}

#[derive(Clone, Copy, Default)]
pub struct Rendering<'a> {
    pub size: [u32; 2],
    pub color: Option<Attachment<'a>>,
    pub depth: Option<Attachment<'a>>,
}

impl Commands {
    /// Runs `draw` on the attachments, after their barriers, with a full viewport and no culling.
    pub fn render<T>(&mut self, target: &Rendering, draw: impl FnOnce(&mut Self) -> T) -> T {
        let color = (target.color).map(|it| self.attach(it, Access::ColorAttachment));
        let depth = (target.depth).map(|it| self.attach(it, Access::DepthAttachment));
        let [width, height] = target.size;
        let area = vk::Rect2D::from(vk::Extent2D { width, height });
        let mut info = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .color_attachments(color.as_slice());
        if let Some(depth) = &depth {
            info = info.depth_attachment(depth);
        }
        let viewport = vk::Viewport::default()
            .width(width as f32)
            .height(height as f32)
            .max_depth(1.0);

        let raw = self.raw();
        // SAFETY: the buffer is recording, and the attachments are in the layouts named.
        unsafe {
            self.device
                .dynamic_rendering
                .cmd_begin_rendering(raw, &info);
            self.device.raw.cmd_set_viewport(raw, 0, &[viewport]);
            self.device.raw.cmd_set_scissor(raw, 0, &[area]);
        }
        self.set_faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        let value = draw(self);
        // SAFETY: ends the rendering begun above.
        unsafe { self.device.dynamic_rendering.cmd_end_rendering(raw) };
        value
    }

    pub fn set_faces(&mut self, cull: vk::CullModeFlags, front: vk::FrontFace) {
        let (api, raw) = (&self.device.dynamic_state, self.raw());
        // SAFETY: the buffer is recording, and every graphics pipeline leaves both dynamic.
        unsafe {
            api.cmd_set_cull_mode(raw, cull);
            api.cmd_set_front_face(raw, front);
        }
    }

    fn attach(&mut self, it: Attachment, access: Access) -> vk::RenderingAttachmentInfo<'static> {
        if it.load != Load::Keep {
            it.image.discard();
        }
        self.barrier(&[it.image.used_as(access)]);
        vk::RenderingAttachmentInfo::default()
            .image_view(it.image.view())
            .image_layout(access.layout())
            .load_op(match it.load {
                Load::Keep => vk::AttachmentLoadOp::LOAD,
                Load::Clear => vk::AttachmentLoadOp::CLEAR,
                Load::Discard => vk::AttachmentLoadOp::DONT_CARE,
            })
            .store_op(vk::AttachmentStoreOp::STORE)
    }
}
