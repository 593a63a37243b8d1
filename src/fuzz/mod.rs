//! Gives a reader damaged copies of good files. `docs/limits.md` says how to run it for longer.

mod coverage;
mod mutate;

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use fastrand::Rng;

use coverage::Coverage;

const QUICK_ROUNDS: u32 = 500;
/// In a long run, a small file that takes this long counts as a hang.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Fuzzer<'a> {
    /// Of the file that is damaged.
    pub name: &'a str,
    /// Good files, which among them use every feature of the format.
    pub seeds: Vec<Vec<u8>>,
    /// Other files in its folder.
    pub beside: &'a [(&'a str, &'a [u8])],
    /// Mends checksums and lengths, so that damage gets past them.
    pub repair: fn(&mut Vec<u8>),
}

impl<'a> Fuzzer<'a> {
    pub fn new(name: &'a str, seeds: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Self {
        Self {
            name,
            seeds: seeds.into_iter().map(Into::into).collect(),
            beside: &[],
            repair: |_| {},
        }
    }

    /// `accepts` reads a file, asserts that what it got is sound, and says whether it took the file
    /// as it is. A file that makes it panic is kept.
    pub fn run(self, accepts: impl Fn(&Path) -> bool) {
        let mut folder = tempfile::tempdir().unwrap();
        for (name, content) in self.beside {
            fs::write(folder.path().join(name), content).unwrap();
        }
        let path = folder.path().join(self.name);
        let seconds = setting("SELVAGE_FUZZ_SECONDS").map(Duration::from_secs);
        let mut try_file = |bytes: &[u8]| {
            // Some file systems write a truncated file straight to the disk.
            _ = fs::remove_file(&path);
            fs::write(&path, bytes).unwrap();
            let start = Instant::now();
            let accepted = panic::catch_unwind(AssertUnwindSafe(|| accepts(&path))).ok();
            let accepted = accepted.filter(|_| seconds.is_none() || start.elapsed() < PATIENCE);
            folder.disable_cleanup(accepted.is_none());
            accepted.unwrap_or_else(|| panic!("{} causes a panic or a hang", path.display()))
        };
        if seconds.is_some() {
            eprintln!("if this stops short, the cause is {}", path.display());
        }

        let (mut good, mut coverage) = (self.seeds, Coverage::default());
        let mut all = good.clone();
        for (number, seed) in good.iter().enumerate() {
            assert!(try_file(seed), "seed {number} is refused");
        }
        coverage.has_grown();
        let mut random = Rng::with_seed(setting("SELVAGE_FUZZ_SEED").unwrap_or(1));
        let (start, mut rounds, mut accepted) = (Instant::now(), 0, 0);
        while seconds.map_or(rounds < QUICK_ROUNDS, |seconds| start.elapsed() < seconds) {
            // The mutants of a refused file seldom get any further.
            let pool = if random.u32(..4) == 0 { &all } else { &good };
            let mut bytes = mutate::mutant(pool, &mut random);
            if rounds % 4 != 0 {
                (self.repair)(&mut bytes);
            }
            let is_accepted = try_file(&bytes);
            accepted += u32::from(is_accepted);
            rounds += 1;
            if coverage.has_grown() {
                good.extend(is_accepted.then(|| bytes.clone()));
                all.push(bytes);
            }
        }
        let (name, edges) = (self.name, coverage.edges());
        eprintln!("{name}: {accepted} of {rounds} accepted, {edges} edges reached");
        assert!((1..rounds).contains(&accepted), "the damage tests nothing");
    }
}

fn setting(name: &str) -> Option<u64> {
    Some(env::var(name).ok()?.parse().expect(name))
}

#[test]
fn a_fault_behind_one_odd_value_is_found_and_its_file_kept() {
    let divides = |path: &Path| {
        let text = fs::read_to_string(path).unwrap_or_default();
        let number = text.strip_prefix("by ").and_then(|it| it.parse().ok());
        number.is_some_and(|number: u32| 12 / number > 0)
    };
    let failure = panic::catch_unwind(|| Fuzzer::new("a.txt", ["by 3"]).run(divides));
    let message = failure.unwrap_err().downcast::<String>().unwrap();
    let kept = Path::new(message.split(" causes").next().unwrap());
    assert!(fs::read_to_string(kept).unwrap().ends_with('0'));
    fs::remove_dir_all(kept.parent().unwrap()).unwrap();
}
