//! What a reader leaves out of a file that has no line numbers to point at.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use crate::scene::Scene;
use crate::{Error, Result};

/// The usual remedy for an empty scene.
pub const EXPORT_MESHES: &str = "export it with meshes";

/// Warnings, each given once however often its cause occurs.
#[derive(Default)]
pub struct Omissions(RefCell<BTreeSet<String>>);

impl Omissions {
    pub fn add(&self, warning: impl Into<String>) {
        self.0.borrow_mut().insert(warning.into());
    }

    /// Removes the warnings, and returns them sorted.
    pub fn take(&self) -> Vec<String> {
        Vec::from_iter(self.0.take())
    }

    /// As [`report`], for a format that calls its faces `faces`.
    pub fn report(self, scene: Scene, path: &Path, faces: &str) -> Result<Scene> {
        report(
            &self.take(),
            scene,
            path,
            &format!("{faces}; {EXPORT_MESHES}"),
        )
    }
}

/// Logs the warnings. If the scene is empty, they explain that error, which ends with `lack`.
pub fn report(warnings: &[String], scene: Scene, path: &Path, lack: &str) -> Result<Scene> {
    if scene.instances.is_empty() {
        let causes = String::from_iter(warnings.iter().map(|it| format!("{it}, and ")));
        return Err(Error::file(
            path,
            format!("{causes}the scene has no {lack}"),
        ));
    }
    for warning in warnings {
        log::warn!("{}: {warning}", path.display());
    }
    Ok(scene)
}
