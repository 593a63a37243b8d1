//! Crack-free displaced subdivision surfaces on Vulkan.
//!
//! ```no_run
//! let mut scene = selvage::Scene::load("head.toml")?;
//! scene.set_size(1920, 1080)?;
//! selvage::Renderer::new(scene)?.render(0.0)?.save("head.png")?;
//! # Ok::<(), selvage::Error>(())
//! ```
//!
//! Warnings and reports go through the `log` crate.

mod bench;
#[doc(hidden)]
pub mod cli;
mod envmap;
mod error;
mod files;
#[cfg(test)]
mod fuzz;
mod gpu;
mod headless;
mod limits;
mod mesh;
mod misnamed;
mod pages;
mod regression;
mod remap;
mod render;
mod roam;
mod scene;
mod surface;
#[cfg(test)]
mod testing;
mod verify;
mod viewer;

#[doc(hidden)]
pub use bench::workloads;
pub use error::{Error, ErrorKind, Result};
pub use headless::Renderer;
pub use render::Picture;
pub use scene::Scene;
