//! Crack-free displaced subdivision surfaces on Vulkan.
//!
//! A [`Scene`] is loaded, or built from [`Mesh`]es and [`Material`]s. A [`Renderer`] makes pictures,
//! triangles and reports of it, and the scene can change between them.
//!
//! ```no_run
//! use selvage::{Camera, Renderer, Scene};
//!
//! let mut scene = Scene::load("head.toml")?;
//! scene.set_size(1920, 1080)?;
//! let mut renderer = Renderer::new(scene)?;
//! renderer.render(0.0)?.save("front.png")?;
//!
//! let side = Camera::look_at([9.0, 0.0, 0.0], [0.0; 3]);
//! renderer.scene_mut().set_camera(side)?;
//! renderer.render(0.0)?.save("side.png")?;
//! # Ok::<(), selvage::Error>(())
//! ```
//!
//! Warnings and reports go through the `log` crate.

#![deny(missing_docs)]

mod api;
mod bench;
mod choice;
#[doc(hidden)]
pub mod cli;
mod conventions;
mod demos;
mod envmap;
mod error;
mod export;
mod files;
mod fit;
mod formats;
#[cfg(test)]
mod fuzz;
mod gpu;
mod limits;
mod mesh;
mod misnamed;
mod options;
mod pages;
mod regression;
mod remap;
mod render;
mod roam;
mod scene;
mod self_test;
mod suggest;
mod surface;
#[cfg(test)]
mod testing;
mod transfer;
mod verify;
mod viewer;
mod warnings;

pub use api::{Camera, Device, Mesh, Renderer, Triangles};
#[doc(hidden)]
pub use bench::workloads;
pub use error::{Error, ErrorKind, Result};
pub use gpu::PassStats;
pub use render::{Picture, RefinementStats, Stats, TextureStats, TransparencyStats};
pub use scene::{
    AlphaMode, DisplacementSpace, EnvironmentSettings, Filter, Lighting, Map, MapSlot, Material,
    Refine, Scene, Settings, Shading, Tessellation, TextureBackend, ToneMap, Transparency, Wrap,
};
pub use surface::{Seam, Subdivision};
pub use verify::{Findings, ModelReport, VerifyReport};
