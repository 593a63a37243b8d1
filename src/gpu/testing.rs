//! A device for tests.

use std::ops::Deref;

pub use super::faults::Call;
pub use super::mask::Mask;
use super::{Gpu, GpuOptions, ValidationLog};

/// A validating device that fails its test on any message, those about leaks included.
/// Declare it first, so that it is dropped last.
pub struct TestGpu {
    gpu: Gpu,
    /// Dropped after the device.
    _check: FailOnMessages,
}

struct FailOnMessages(ValidationLog);

pub fn gpu() -> TestGpu {
    masked_gpu(Mask::from_environment())
}

pub fn masked_gpu(mask: Mask) -> TestGpu {
    let options = GpuOptions {
        validate: true,
        ..GpuOptions::default()
    };
    let gpu = Gpu::masked(&options, mask).unwrap_or_else(|error| panic!("{error}"));
    let _check = FailOnMessages(gpu.validation_log());
    TestGpu { gpu, _check }
}

impl Deref for TestGpu {
    type Target = Gpu;

    fn deref(&self) -> &Gpu {
        &self.gpu
    }
}

impl Drop for FailOnMessages {
    fn drop(&mut self) {
        let messages = self.0.take();
        for message in &messages {
            eprintln!("{message}\n");
        }
        assert!(
            messages.is_empty() || std::thread::panicking(),
            "the validation layer objected"
        );
    }
}
