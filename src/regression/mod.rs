//! Picture regression tests: each scene in a folder against its golden picture.

mod compare;
mod report;
mod tolerances;

use std::fmt;
use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use image::{ImageFormat, RgbaImage};

pub use report::{html, junit};

use crate::api::{Device, Renderer};
use crate::formats::scene_file;
use crate::{Error, Result, Scene, files};
use compare::Difference;
use tolerances::TestOptions;

/// One scene file.
pub struct Case {
    /// Its path from the tests' folder, with `/` and no extension.
    pub name: String,
    scene: PathBuf,
}

pub enum Verdict {
    Passed(String),
    Failed(String),
    /// It would have failed, and its picture is now the golden.
    Updated(String),
    /// There is no picture to judge.
    Broken(Error),
}

pub struct Outcome {
    pub name: String,
    pub verdict: Verdict,
    duration: Duration,
    /// Each is a caption and a PNG file.
    pictures: Vec<(&'static str, Vec<u8>)>,
}

/// The scenes in `folder` and below it, in order of name. Hidden files and links to folders are left out.
pub fn find_cases(folder: &Path) -> Result<Vec<Case>> {
    let unreadable = |cause| {
        let cause = format_args!("cannot list it: {cause}; name a folder of scene files");
        Error::file(folder, cause)
    };
    let mut cases = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let (path, name) = (entry.path(), entry.file_name());
        let name = name.to_string_lossy();
        if name.starts_with('.') {
            continue;
        }
        if entry.file_type().map_err(unreadable)?.is_dir() {
            cases.extend(find_cases(&path)?.into_iter().map(|case| Case {
                name: format!("{name}/{}", case.name),
                ..case
            }));
        } else if files::extension(&path) == "toml" {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            cases.push(Case {
                name: name.into_owned(),
                scene: path,
            });
        }
    }
    cases.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(cases)
}

impl Case {
    /// With `update`, a picture that fails becomes the golden.
    pub fn run(&self, device: &Device, update: bool) -> Outcome {
        let (start, mut pictures) = (Instant::now(), Vec::new());
        let verdict = self.judge(device, update, &mut pictures);
        Outcome {
            name: self.name.clone(),
            verdict: verdict.unwrap_or_else(Verdict::Broken),
            duration: start.elapsed(),
            pictures,
        }
    }

    fn judge(
        &self,
        device: &Device,
        update: bool,
        pictures: &mut Vec<(&'static str, Vec<u8>)>,
    ) -> Result<Verdict> {
        let test: TestOptions = scene_file::test_table(&self.scene)?;
        let scene = Scene::load(&self.scene)?;
        let picture = Renderer::with_device(device, scene)?.render(test.time.0)?;
        let actual = picture.to_image();

        // Not plain NAME.png, which may well be one of the scene's maps.
        let golden = self.scene.with_extension("golden.png");
        let expected = read_golden(&golden);
        pictures.extend(expected.iter().map(|image| ("Expected", encode(image))));
        pictures.push(("Actual", encode(&actual)));
        let fault = match expected {
            Err(cause) => cause,
            Ok(expected) if expected.dimensions() != actual.dimensions() => {
                let size = |image: &RgbaImage| format!("{}x{}", image.width(), image.height());
                let (expected, actual) = (size(&expected), size(&actual));
                format!("the golden is {expected}, but the picture is {actual}")
            }
            Ok(expected) => {
                let difference = Difference::new(&expected, &actual, &test);
                pictures.push(("Difference", encode(&difference.map)));
                let figures = describe(&difference, &test);
                if difference.is_within(&test) {
                    return Ok(Verdict::Passed(figures));
                }
                figures
            }
        };
        if update {
            picture.save(&golden)?;
            return Ok(Verdict::Updated(fault));
        }
        Ok(Verdict::Failed(fault))
    }
}

fn read_golden(path: &Path) -> Result<RgbaImage, String> {
    if !path.exists() {
        return Err(format!("there is no golden at {}", path.display()));
    }
    let image = image::open(path).map(|image| image.into_rgba8());
    image.map_err(|cause| format!("cannot read {}: {cause}", path.display()))
}

fn encode(image: &RgbaImage) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let written = image.write_to(&mut file, ImageFormat::Png);
    written.expect("memory takes any picture");
    file.into_inner()
}

fn describe(difference: &Difference, limits: &TestOptions) -> String {
    let Difference { mean, outliers, .. } = difference;
    let mut text = format!(
        "mean {mean:.3} (limit {}), outliers {outliers} (limit {})",
        limits.max_mean.0, limits.max_outliers
    );
    if let Some((distance, [x, y])) = difference.worst {
        text += &format!(", worst {distance:.1} at {x},{y}");
    }
    text
}

impl Verdict {
    fn word(&self) -> &'static str {
        match self {
            Self::Passed(_) => "passed",
            Self::Failed(_) => "failed",
            Self::Updated(_) => "updated",
            Self::Broken(_) => "broken",
        }
    }

    fn detail(&self) -> String {
        match self {
            Self::Passed(text) | Self::Failed(text) | Self::Updated(text) => text.clone(),
            Self::Broken(error) => error.to_string(),
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (word, detail) = (self.verdict.word(), self.verdict.detail());
        write!(out, "{word:8}{}: {detail}", self.name)
    }
}

fn count(outcomes: &[Outcome], word: &str) -> usize {
    let words = outcomes.iter().map(|outcome| outcome.verdict.word());
    words.filter(|&it| it == word).count()
}

/// Such as "3 passed, 1 failed".
pub fn summary(outcomes: &[Outcome]) -> String {
    let counts = ["passed", "updated", "failed", "broken"].map(|it| (count(outcomes, it), it));
    let counts = counts.iter().filter(|(count, _)| *count > 0);
    let parts: Vec<_> = counts.map(|(count, it)| format!("{count} {it}")).collect();
    parts.join(", ")
}
