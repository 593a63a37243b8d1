//! What a reader leaves out of a file that has no line numbers to point at.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use crate::scene::Scene;
use crate::{Error, Result};

/// Warnings, each given once however often its cause occurs.
#[derive(Default)]
pub struct Omissions(RefCell<BTreeSet<String>>);

impl Omissions {
    pub fn add(&self, warning: impl Into<String>) {
        self.0.borrow_mut().insert(warning.into());
    }

    /// Logs the warnings. If the scene has none of the format's `faces`, they explain that error.
    pub fn report(self, scene: Scene, path: &Path, faces: &str) -> Result<Scene> {
        let warnings = self.0.into_inner();
        if scene.instances.is_empty() {
            let causes = String::from_iter(warnings.iter().map(|it| format!("{it}, and ")));
            let cause = format!("{causes}the scene has no {faces}; export it with meshes");
            return Err(Error::file(path, cause));
        }
        for warning in warnings {
            log::warn!("{}: {warning}", path.display());
        }
        Ok(scene)
    }
}
