//! Model and scene files, one folder a format. [`table`] says which are read and written.
//!
//! A reader gives a [`Scene`](crate::Scene) whose cages are as the file has them, unwelded.

mod common;
mod fbx;
mod folder;
mod gltf;
mod load;
pub mod obj;
mod ply;
pub mod polycube;
pub mod qtile;
pub mod scene_file;
mod stl;
mod table;
#[cfg(test)]
mod tests;
mod usd;

pub use load::{load, load_preview, load_without_hints};
pub use table::{Writer, describe_inputs, describe_outputs, is_model, writer};
