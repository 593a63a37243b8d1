//! The library's public calls, which the commands use too. They take arrays, not a dependency's
//! vectors, and check what they are given.

mod device;
mod material;
mod mesh;
mod renderer;
mod scene;
#[cfg(test)]
mod tests;

pub use device::Device;
pub use mesh::{Mesh, Triangles};
pub use renderer::{PendingRenderer, Renderer};
pub use scene::Camera;
