//! What binary layers need before the `openusd` crate gets them.
//!
//! The layout is in section 16.3 of the AOUSD Core Specification.

mod check;
mod deferred;
mod outline;
mod reader;

pub use check::check;
pub use deferred::{DeferredPoints, DeferredSamples, LayerBytes};
pub use reader::MAGIC;
