//! Dynamic rendering: attachments, and the state that no pipeline bakes in.

use ash::vk;

use super::{Access, Commands, Image, Use};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    Keep,
    /// Clears to zero: transparent black, or with reversed Z infinitely far.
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
    pub colors: &'a [Attachment<'a>],
    pub depth: Option<Attachment<'a>>,
}

/// Vulkan guarantees this many colour attachments.
const MAX_COLORS: usize = 4;

/// 0 for a single view, which turns multiview off.
pub(super) fn view_mask(views: u32) -> u32 {
    if views > 1 { (1 << views) - 1 } else { 0 }
}

impl Commands {
    /// A [`pass`](Self::pass) that does nothing but [`render`](Self::render).
    pub fn render_pass<T>(
        &mut self,
        name: &'static str,
        uses: &[Use],
        target: &Rendering,
        draw: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.pass(name, uses, |commands| commands.render(target, draw))
    }

    /// Runs `draw` on the attachments, after their barriers, with a full viewport and no culling.
    /// If they come from [`Image::subview`] with several layers, each layer is a multiview view.
    pub fn render<T>(&mut self, target: &Rendering, draw: impl FnOnce(&mut Self) -> T) -> T {
        let mut colors = [vk::RenderingAttachmentInfo::default(); MAX_COLORS];
        let colors = &mut colors[..target.colors.len()];
        for (info, &it) in colors.iter_mut().zip(target.colors) {
            *info = self.attach(it, Access::ColorAttachment);
        }
        let depth = (target.depth).map(|it| self.attach(it, Access::DepthAttachment));
        let [width, height] = target.size;
        let area = vk::Rect2D::from(vk::Extent2D { width, height });
        let layers = target.colors.first().and_then(|it| it.image.subview_layers);
        let mut info = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .view_mask(view_mask(layers.unwrap_or(1)))
            .color_attachments(colors);
        if let Some(depth) = &depth {
            info = info.depth_attachment(depth);
        }

        let raw = self.raw();
        // SAFETY: the buffer is recording, and the attachments are in the layouts named.
        unsafe {
            self.device
                .dynamic_rendering
                .cmd_begin_rendering(raw, &info)
        };
        self.set_viewport([0, 0], target.size);
        self.set_culling(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        let value = draw(self);
        // SAFETY: ends the rendering begun above.
        unsafe { self.device.dynamic_rendering.cmd_end_rendering(raw) };
        value
    }

    /// Sets the viewport, and the scissor to match.
    pub fn set_viewport(&mut self, corner: [u32; 2], size: [u32; 2]) {
        let viewport = vk::Viewport {
            x: corner[0] as f32,
            y: corner[1] as f32,
            width: size[0] as f32,
            height: size[1] as f32,
            min_depth: 0.0,
            max_depth: 1.0,
        };
        // SAFETY: the buffer is recording.
        unsafe { self.device.raw.cmd_set_viewport(self.raw(), 0, &[viewport]) };
        self.set_scissor(corner, size);
    }

    pub fn set_scissor(&mut self, corner: [u32; 2], [width, height]: [u32; 2]) {
        let [x, y] = corner.map(|coordinate| coordinate as i32);
        let area = vk::Rect2D {
            offset: vk::Offset2D { x, y },
            extent: vk::Extent2D { width, height },
        };
        // SAFETY: the buffer is recording.
        unsafe { self.device.raw.cmd_set_scissor(self.raw(), 0, &[area]) };
    }

    pub fn set_culling(&mut self, cull: vk::CullModeFlags, front: vk::FrontFace) {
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
