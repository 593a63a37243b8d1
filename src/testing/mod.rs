//! Inputs that tests all over the crate share.

mod corpus;
pub mod maps;
pub mod shapes;

pub use corpus::{corpus, skip};
