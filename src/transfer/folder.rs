//! An output folder whose files appear together or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::files::Temporary;
use crate::{Error, Result, files};

pub struct OutputFolder {
    path: PathBuf,
    /// In the nearest folder that exists, so that a failure leaves no new one behind.
    staging: Temporary,
    names: Vec<String>,
}

impl OutputFolder {
    pub fn new(path: &Path) -> Result<Self> {
        let existing = path.ancestors().find(|folder| folder.exists());
        let existing = existing.unwrap_or(Path::new("."));
        if !existing.is_dir() {
            return Err(Error::file(existing, "this is a file; name a folder"));
        }
        let staging = Temporary::folder_in(existing);
        Ok(Self {
            path: path.to_owned(),
            staging: staging.map_err(|cause| files::unwritable(path, &cause))?,
            names: Vec::new(),
        })
    }

    pub fn write(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> Result<()> {
        if self.path.join(name).is_dir() {
            let cause = io::ErrorKind::IsADirectory.into();
            return Err(files::unwritable(&self.path.join(name), &cause));
        }
        self.names.push(name.to_owned());
        files::write_atomically(&self.staging.path().join(name), |file| {
            fill(file).map_err(|cause| files::unwritable(&self.path.join(name), &cause))
        })
    }

    pub fn write_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.write(name, |file| file.write_all(text.as_bytes()))
    }

    /// Moves the files into place, in the order in which they were written.
    pub fn commit(self) -> Result<()> {
        self.staging.commit(|staging| {
            fs::create_dir_all(&self.path)
                .map_err(|cause| files::unwritable(&self.path, &cause))?;
            self.names.iter().try_for_each(|name| {
                let path = self.path.join(name);
                let moved = files::replace(&staging.join(name), &path);
                moved.map_err(|cause| files::unwritable(&path, &cause))
            })
        })
    }
}
