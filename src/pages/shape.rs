//! The size and meaning of an image, and the sizes of its mip levels.

use strum::{Display, EnumMessage, IntoStaticStr, VariantArray};

use super::{SampleKind, Samples};
use crate::limits::IMAGE_SIDE;

/// Texels along the side of a page.
pub const PAGE_SIZE: u32 = 128;

/// What a texture's samples mean, which decides how they are filtered and stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[derive(Display, IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Role {
    /// Colour: sRGB if the samples are integers, linear otherwise.
    Color,
    /// Normals, roughness and other numbers that are not colours.
    Data,
    /// Scalar displacement, from the first channel.
    Height,
    /// Vector displacement, from the first three channels.
    Vector,
}

impl Role {
    pub fn displaces(self) -> bool {
        matches!(self, Self::Height | Self::Vector)
    }
}

/// The dimensions and sample type of one image or mip level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub channels: u32,
    pub kind: SampleKind,
}

impl Shape {
    /// Refuses dimensions that no image may have, before anything is allocated for them.
    pub fn check(self) -> Result<Self, String> {
        let ([width, height], channels) = (self.size(), self.channels);
        if width == 0 || height == 0 {
            Err(format!("it is empty ({width}x{height})"))
        } else if width.max(height) > IMAGE_SIDE {
            Err(format!(
                "it is {width}x{height}, and the limit is {IMAGE_SIDE} a side; split it into UDIM tiles"
            ))
        } else if !(1..=4).contains(&channels) {
            Err(format!("it has {channels} channels; save it with 1 to 4"))
        } else {
            Ok(self)
        }
    }

    pub fn size(self) -> [u32; 2] {
        [self.width, self.height]
    }

    pub fn with_size(self, [width, height]: [u32; 2]) -> Self {
        Self {
            width,
            height,
            ..self
        }
    }

    /// The columns and rows of pages that cover the image.
    pub fn pages(self) -> [u32; 2] {
        self.size().map(|side| side.div_ceil(PAGE_SIZE))
    }

    /// The number of mip levels, down to one texel.
    pub fn level_count(self) -> u32 {
        self.width.max(self.height).ilog2() + 1
    }

    /// Sides halve and round down, as they do in Vulkan.
    pub fn level(self, level: u32) -> Self {
        self.with_size(self.size().map(|side| (side >> level).max(1)))
    }

    pub fn levels(self) -> impl Iterator<Item = Self> {
        (0..self.level_count()).map(move |level| self.level(level))
    }

    pub fn row_samples(self) -> usize {
        self.width as usize * self.channels as usize
    }

    pub fn texel_bytes(self) -> usize {
        self.channels as usize * self.kind.bytes()
    }

    pub fn bytes(self) -> u64 {
        u64::from(self.width) * u64::from(self.height) * self.texel_bytes() as u64
    }

    pub fn rect(self) -> Rect {
        Rect {
            origin: [0; 2],
            size: self.size(),
        }
    }

    /// The part `rect` of an image of this shape.
    pub fn crop(self, image: &Samples, rect: Rect) -> Samples {
        let mut part = Samples::zeroed(self.kind, rect.area() * self.channels as usize);
        (self.rect()).copy_overlap(image.bytes(), rect, part.bytes_mut(), self.texel_bytes());
        part
    }

    /// The shape in which an image of this shape is kept for `role`.
    pub fn stored_for(self, role: Role) -> Self {
        let channels = match role {
            Role::Color | Role::Data => return self,
            Role::Height => 1,
            Role::Vector => 3,
        };
        // Mips and filtering of 8-bit displacement would show as terraces.
        let kind = self.kind.max(SampleKind::U16);
        Self {
            channels,
            kind,
            ..self
        }
    }

    /// How many leading channels are sRGB-encoded; alpha never is.
    pub fn srgb_channels(self, role: Role) -> usize {
        match (role, self.kind.is_unsigned(), self.channels) {
            (Role::Color, true, 1 | 2) => 1,
            (Role::Color, true, _) => 3,
            _ => 0,
        }
    }
}

/// A rectangle of texels, measured from the top left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub origin: [u32; 2],
    pub size: [u32; 2],
}

impl Rect {
    /// Cell `cell` of a grid laid over an image of `size`, cut off at the image's edge.
    pub fn of_cell(cell: [u32; 2], cell_size: [u32; 2], size: [u32; 2]) -> Self {
        let origin = [0, 1].map(|axis| cell[axis] * cell_size[axis]);
        let size = [0, 1].map(|axis| cell_size[axis].min(size[axis] - origin[axis]));
        Self { origin, size }
    }

    pub fn end(self) -> [u32; 2] {
        [0, 1].map(|axis| self.origin[axis] + self.size[axis])
    }

    pub fn area(self) -> usize {
        self.size[0] as usize * self.size[1] as usize
    }

    /// Copies the texels that two rectangles share, between buffers that hold one each.
    pub fn copy_overlap(self, source: &[u8], onto: Self, target: &mut [u8], texel_bytes: usize) {
        let [left, top] = [0, 1].map(|axis| self.origin[axis].max(onto.origin[axis]));
        let [right, bottom] = [0, 1].map(|axis| self.end()[axis].min(onto.end()[axis]));
        if left >= right {
            return;
        }
        let length = (right - left) as usize * texel_bytes;
        let start = |rect: Self, y: u32| {
            let row = (y - rect.origin[1]) as usize * rect.size[0] as usize;
            (row + (left - rect.origin[0]) as usize) * texel_bytes
        };
        for y in top..bottom {
            target[start(onto, y)..][..length].copy_from_slice(&source[start(self, y)..][..length]);
        }
    }
}
