//! Running the program, finding the corpus, and reading pictures.

#[path = "../../src/testing/archive.rs"]
mod archive;
#[path = "../../src/testing/corpus.rs"]
mod corpus;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use archive::zip;
pub use corpus::corpus;
#[cfg(target_os = "linux")]
pub use corpus::skip;

/// A temporary folder that the program runs in, so tests name its files by bare names.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    /// Writes an 8-bit RGB PNG; `pixel` takes x and y from the top left.
    pub fn write_png(&self, name: &str, size: [u32; 2], pixel: impl Fn(u32, u32) -> [u8; 3]) {
        let image = image::RgbImage::from_fn(size[0], size[1], |x, y| pixel(x, y).into());
        image.save(self.path(name)).unwrap();
    }

    /// The names of the files in the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.collect();
        names.sort();
        names
    }

    /// `selvage --validate WORDS…`, to be run in this folder.
    pub fn selvage(&self, words: &str) -> Selvage {
        let mut command = Command::new(env!("CARGO_BIN_EXE_selvage"));
        command.current_dir(self.0.path()).arg("--validate");
        Selvage(command).words(words)
    }

    /// Renders `input`, which must succeed, and reads the picture. The lighting is plain, which is
    /// easy to predict, unless `options` choose it.
    #[track_caller]
    pub fn render(&self, input: impl AsRef<OsStr>, options: &str) -> Png {
        let is_chosen = options.contains("--lighting") || options.contains("--samples");
        self.selvage("render -o picture.png")
            .words(if is_chosen { "" } else { "--lighting plain" })
            .arg(input)
            .words(options)
            .succeeds();
        Png::read(&self.path("picture.png"))
    }
}

/// A command line that has not yet run.
pub struct Selvage(pub Command);

impl Selvage {
    /// Adds one argument, which may hold spaces.
    pub fn arg(mut self, arg: impl AsRef<OsStr>) -> Self {
        self.0.arg(arg);
        self
    }

    /// Adds an argument for each word.
    pub fn words(mut self, words: &str) -> Self {
        self.0.args(words.split_whitespace());
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.0.env(name, value);
        self
    }

    #[track_caller]
    pub fn exits_with(mut self, status: i32) -> Output {
        let output = self.0.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        if output.status.code() == Some(3) && self.unmasks_what_is_refused(&stderr) {
            return self.exits_with(status);
        }
        assert_eq!(
            output.status.code(),
            Some(status),
            "{:?}\n{stdout}{stderr}",
            self.0
        );
        Output { stdout, stderr }
    }

    /// On a masked device, a command that needs a tool must say so. It then runs again with that.
    fn unmasks_what_is_refused(&mut self, stderr: &str) -> bool {
        const MASK: &str = "SELVAGE_TEST_MASK";
        let refusals = ["draw wireframes", "no timestamps"];
        let is_masked = std::env::var(MASK).as_deref() == Ok("all")
            && self.0.get_envs().all(|(name, _)| name != MASK);
        let is_refused = is_masked && refusals.iter().any(|it| stderr.contains(it));
        if is_refused {
            self.0.env(MASK, "all-but-tools");
        }
        is_refused
    }

    #[track_caller]
    pub fn succeeds(self) -> Output {
        self.exits_with(0)
    }

    /// Asserts the exit status, and that there is one error, which holds `expected`.
    #[track_caller]
    pub fn fails(self, status: i32, expected: &str) -> Output {
        let output = self.exits_with(status);
        let errors: Vec<_> = output
            .stderr
            .lines()
            .filter(|line| line.starts_with("error: "))
            .collect();
        assert!(
            matches!(errors[..], [error] if error.contains(expected)),
            "expected one error with `{expected}`, but got:\n{}",
            output.stderr
        );
        output
    }
}

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A picture as 8-bit RGBA, with y from the top.
#[derive(Clone, PartialEq)]
pub struct Png(image::RgbaImage);

impl Png {
    #[track_caller]
    pub fn read(path: &Path) -> Self {
        Self(image::open(path).unwrap().into_rgba8())
    }

    pub fn size(&self) -> [u32; 2] {
        self.0.dimensions().into()
    }

    pub fn rgba(&self, x: u32, y: u32) -> [u8; 4] {
        self.0[(x, y)].0
    }

    pub fn rgb(&self, x: u32, y: u32) -> [u8; 3] {
        let [rgb @ .., _] = self.rgba(x, y);
        rgb
    }

    /// Each pixel's x, y and colour.
    pub fn pixels(&self) -> impl Iterator<Item = (u32, u32, [u8; 3])> {
        (self.0.enumerate_pixels()).map(|(x, y, _)| (x, y, self.rgb(x, y)))
    }

    pub fn count(&self, matches: impl Fn([u8; 3]) -> bool) -> usize {
        self.pixels().filter(|&(_, _, rgb)| matches(rgb)).count()
    }

    /// The least and greatest x and y of the pixels that match.
    #[track_caller]
    pub fn extent(&self, matches: impl Fn([u8; 3]) -> bool) -> [[u32; 2]; 2] {
        let found = self.pixels().filter(|&(_, _, rgb)| matches(rgb));
        let boxes = found.map(|(x, y, _)| [[x, y]; 2]);
        let union = |[min, max]: [[u32; 2]; 2], [[x, y], _]: [[u32; 2]; 2]| {
            [
                [min[0].min(x), min[1].min(y)],
                [max[0].max(x), max[1].max(y)],
            ]
        };
        boxes.reduce(union).expect("no pixel matches")
    }
}
