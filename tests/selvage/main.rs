//! Tests that use the program as its users do. They are one binary, so that it is linked once.

mod command_line;
mod environments;
mod support;
mod surface;
mod textures;
