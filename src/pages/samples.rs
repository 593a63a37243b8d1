//! The four sample types, and operations on runs of them.

use std::ops::Range;

use half::f16;

#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    U8(Vec<u8>),
    U16(Vec<u16>),
    F16(Vec<f16>),
    F32(Vec<f32>),
}

/// Ordered by the range of values that each can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SampleKind {
    U8,
    U16,
    F16,
    F32,
}

impl SampleKind {
    pub fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 | Self::F16 => 2,
            Self::F32 => 4,
        }
    }

    /// Unsigned samples stand for 0 to 1, the others for themselves.
    pub fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16)
    }
}

pub trait Sample: bytemuck::Pod + Send + Sync {
    fn to_value(self) -> f32;
    fn from_value(value: f32) -> Self;
}

macro_rules! unsigned_sample {
    ($type:ty) => {
        impl Sample for $type {
            #[inline(always)]
            fn to_value(self) -> f32 {
                f32::from(self) / f32::from(Self::MAX)
            }

            #[inline(always)]
            fn from_value(value: f32) -> Self {
                (value * f32::from(Self::MAX) + 0.5) as Self
            }
        }
    };
}
unsigned_sample!(u8);
unsigned_sample!(u16);

impl Sample for f16 {
    #[inline]
    fn to_value(self) -> f32 {
        self.to_f32()
    }

    #[inline]
    fn from_value(value: f32) -> Self {
        Self::from_f32(value)
    }
}

impl Sample for f32 {
    #[inline(always)]
    fn to_value(self) -> f32 {
        self
    }

    #[inline(always)]
    fn from_value(value: f32) -> Self {
        // Rounding can carry an average of the largest numbers to infinity.
        value.clamp(Self::MIN, Self::MAX)
    }
}

/// Evaluates `$body` with `$vector` bound to the samples, whatever their type.
macro_rules! with_samples {
    ($samples:expr, |$vector:ident| $body:expr) => {
        match $samples {
            $crate::pages::Samples::U8($vector) => $body,
            $crate::pages::Samples::U16($vector) => $body,
            $crate::pages::Samples::F16($vector) => $body,
            $crate::pages::Samples::F32($vector) => $body,
        }
    };
}
pub(super) use with_samples;

impl Samples {
    pub(crate) fn zeroed(kind: SampleKind, count: usize) -> Self {
        Self::try_zeroed(kind, count).expect("out of memory")
    }

    pub(super) fn try_zeroed(kind: SampleKind, count: usize) -> Option<Self> {
        let samples = match kind {
            SampleKind::U8 => bytemuck::try_zeroed_vec(count).map(Self::U8),
            SampleKind::U16 => bytemuck::try_zeroed_vec(count).map(Self::U16),
            SampleKind::F16 => bytemuck::try_zeroed_vec(count).map(Self::F16),
            SampleKind::F32 => bytemuck::try_zeroed_vec(count).map(Self::F32),
        };
        samples.ok()
    }

    pub(crate) fn kind(&self) -> SampleKind {
        match self {
            Self::U8(_) => SampleKind::U8,
            Self::U16(_) => SampleKind::U16,
            Self::F16(_) => SampleKind::F16,
            Self::F32(_) => SampleKind::F32,
        }
    }

    pub(crate) fn count(&self) -> usize {
        with_samples!(self, |samples| samples.len())
    }

    pub(crate) fn value(&self, index: usize) -> f32 {
        with_samples!(self, |samples| samples[index].to_value())
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        with_samples!(self, |samples| bytemuck::cast_slice(samples))
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        with_samples!(self, |samples| bytemuck::cast_slice_mut(samples))
    }

    /// The samples as `T`, which must be their type.
    pub(super) fn typed<T: Sample>(&self) -> &[T] {
        with_samples!(self, |samples| bytemuck::cast_slice(samples))
    }

    /// Adds samples of the same kind.
    pub(super) fn append(&mut self, more: Self) {
        if self.count() == 0 {
            *self = more;
        } else {
            with_samples!(self, |samples| samples.extend_from_slice(more.typed()));
        }
    }

    /// A copy of the samples from `start` on.
    pub(super) fn tail(&self, start: usize) -> Self {
        let mut tail = Self::zeroed(self.kind(), 0);
        with_samples!(&mut tail, |samples| samples
            .extend_from_slice(&self.typed()[start..]));
        tail
    }

    pub(super) fn truncate(&mut self, count: usize) {
        with_samples!(self, |samples| samples.truncate(count));
    }

    /// Keeps `kept` of every `channels` samples.
    pub(super) fn keep_channels(&mut self, channels: usize, kept: Range<usize>) {
        if kept.len() < channels {
            with_samples!(self, |samples| {
                let texels = samples.chunks_exact(channels);
                *samples = texels
                    .flat_map(|texel| &texel[kept.clone()])
                    .copied()
                    .collect();
            });
        }
    }

    /// Turns 8-bit samples into 16-bit ones of the same value.
    pub(super) fn widen(&mut self) {
        if let Self::U8(bytes) = self {
            *self = Self::U16(bytes.iter().map(|&byte| u16::from(byte) * 257).collect());
        }
    }

    /// `change` gets each sample's index and value.
    pub(super) fn map_values(&mut self, change: impl Fn(usize, f32) -> f32) {
        with_samples!(
            self,
            |samples| for (index, sample) in samples.iter_mut().enumerate() {
                *sample = Sample::from_value(change(index, sample.to_value()));
            }
        );
    }

    /// Replaces NaN and infinity with zero, and counts them.
    pub(super) fn zero_non_finite(&mut self) -> usize {
        fn zero_where<T: Sample>(samples: &mut [T], bad: impl Fn(T) -> bool) -> usize {
            let mut count = 0;
            for sample in samples.iter_mut().filter(|sample| bad(**sample)) {
                *sample = T::zeroed();
                count += 1;
            }
            count
        }
        match self {
            Self::U8(_) | Self::U16(_) => 0,
            Self::F16(samples) => zero_where(samples, |sample| !sample.is_finite()),
            Self::F32(samples) => zero_where(samples, |sample| !sample.is_finite()),
        }
    }
}
