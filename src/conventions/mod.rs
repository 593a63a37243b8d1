//! How a map was baked, as its samples show: its way up, mid level, scale, space and green.
//!
//! The findings set up maps that were found in a folder. For any other map they are only hints.
//! Each check reads a few thousand samples of a coarse mip level, from the texture that is drawn.

mod channels;
mod coarse_map;
mod examination;
mod green;
mod infer;
mod offsets;
mod orientation;
mod report;
mod setting;
mod subject;
mod survey;
mod verdict;

pub use examination::{check, print_hints};
pub use infer::infer;
pub use report::{Convention, Conventions};
