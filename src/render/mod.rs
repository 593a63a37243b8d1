//! The frame, pass by pass.

mod textures;
