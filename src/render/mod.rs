//! The frame, pass by pass.
