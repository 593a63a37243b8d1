//! Inputs that tests all over the crate share.

pub mod archive;
mod corpus;
pub mod deformers;
pub mod maps;
pub mod shapes;

pub use corpus::{corpus, skip};
