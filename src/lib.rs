//! Crack-free displaced subdivision surfaces on Vulkan.

#![allow(dead_code, unused_imports)]

#[doc(hidden)]
pub mod cli;
mod error;
mod files;
mod gpu;
mod mesh;
mod pages;
mod render;
mod scene;
mod surface;
mod viewer;

pub use error::{Error, ErrorKind, Result};
