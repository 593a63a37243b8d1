//! Tests that use the program as its users do. They are one binary, so that it is linked once.

mod animation;
mod bench;
mod cases;
mod command_line;
mod environments;
#[cfg(debug_assertions)]
mod faults;
mod fit;
mod folders;
mod gltf;
mod layers;
mod lighting;
#[cfg(target_os = "linux")]
mod limits;
mod odd_files;
mod ply;
mod regression;
mod remap;
#[cfg(target_os = "linux")]
mod renderdoc;
mod scenes;
mod self_test;
mod support;
mod surface;
mod terrain;
mod textures;
mod twins;
mod usd;
#[cfg(target_os = "linux")]
mod viewer;
