//! What a shader's input comes to, in the forms that a Selvage material can hold.

use glam::Vec4;

use crate::scene::Map;

/// `source` × `scale` + `bias`. With no source, it is the constant `bias`.
#[derive(Clone)]
pub struct Signal {
    pub source: Option<Source>,
    /// The channel of the source that stands for all four.
    pub channel: Option<usize>,
    pub scale: Vec4,
    pub bias: Vec4,
}

#[derive(Clone)]
pub enum Source {
    /// With the name of the primvar that it is looked up by, if it gives one.
    Image(Box<Map>, Option<String>),
    Primvar {
        name: String,
        fallback: Vec4,
    },
}

impl Signal {
    pub fn constant(value: Vec4) -> Self {
        Self {
            source: None,
            channel: None,
            scale: Vec4::ZERO,
            bias: value,
        }
    }

    pub fn of(source: Source) -> Self {
        Self {
            source: Some(source),
            scale: Vec4::ONE,
            ..Self::constant(Vec4::ZERO)
        }
    }

    pub fn as_constant(&self) -> Option<Vec4> {
        self.source.is_none().then_some(self.bias)
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant()
            .is_some_and(|it| it.truncate() == glam::Vec3::ZERO)
    }

    /// This × `scale` + `bias`.
    pub fn adjusted(self, scale: Vec4, bias: Vec4) -> Self {
        let (scale, bias) = (self.scale * scale, self.bias * scale + bias);
        if !(scale + bias).is_finite() {
            return Self::constant(Vec4::ZERO);
        }
        Self {
            source: self.source.filter(|_| scale != Vec4::ZERO),
            channel: self.channel,
            scale,
            bias,
        }
    }

    pub fn pick(self, channel: usize) -> Self {
        Self {
            source: self.source,
            channel: self.channel.or(Some(channel)),
            scale: Vec4::splat(self.scale[channel]),
            bias: Vec4::splat(self.bias[channel]),
        }
    }

    /// The constant that it is where its source has `value`.
    pub fn given(&self, value: Vec4) -> Self {
        let value = self.channel.map_or(value, |it| Vec4::splat(value[it]));
        Self::constant(value).adjusted(self.scale, self.bias)
    }

    /// Both, with the constant second; or `None` if neither is constant.
    pub fn with_constant(self, other: Self) -> Option<(Self, Vec4)> {
        match other.as_constant() {
            Some(constant) => Some((self, constant)),
            None => Some((other, self.as_constant()?)),
        }
    }
}
