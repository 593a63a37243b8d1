//! A folder as an input: its model, with the maps that belong to it. `docs/folders.md` has the rules.
//!
//! Only names and headers are read here. [`crate::conventions`] then looks at the samples.

mod attach;
mod balls;
mod contents;
mod listing;
mod matching;
mod model_choice;
mod model_file;
mod texture_set;

pub use contents::Folder;
