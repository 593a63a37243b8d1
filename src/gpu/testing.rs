//! A device for tests.

use std::ops::Deref;

use super::{Gpu, GpuOptions, ValidationLog};

/// A validating device that fails its test on any message, those about leaks included.
/// Declare it first, so that it is dropped last.
pub struct TestGpu {
    gpu: Gpu,
    /// Dropped after the device.
    _silence: Silence,
}

struct Silence(ValidationLog);

pub fn gpu() -> TestGpu {
    let options = GpuOptions {
        validate: true,
        ..GpuOptions::default()
    };
    let gpu = Gpu::new(&options).unwrap_or_else(|error| panic!("{error}"));
    let _silence = Silence(gpu.validation_log());
    TestGpu { gpu, _silence }
}

impl Deref for TestGpu {
    type Target = Gpu;

    fn deref(&self) -> &Gpu {
        &self.gpu
    }
}

impl Drop for Silence {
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
