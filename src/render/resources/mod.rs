//! The scene on the device. Nothing here knows of views, draws or passes.

pub mod assets;
pub mod bounds;
pub mod environment;
pub mod lobes;
pub mod materials;
pub mod part;
pub mod patches;
pub mod plain;
pub mod scene;
pub mod targets;
pub mod textures;
