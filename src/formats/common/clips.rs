//! Choosing which of a file's animations play.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::omissions::Omissions;
use crate::scene::Clip;

/// An animation as its file has it. `T` stands for something that it moves.
pub struct Candidate<'a, T> {
    /// May be empty, or another's too.
    pub name: &'a str,
    pub seconds: f64,
    pub targets: FxHashSet<T>,
}

/// A clip for each candidate. The one that is `wanted` plays alone. With none of that name the
/// first plays, and with it each later one that moves nothing already moved: some exporters write
/// one for each node, others one for each action.
pub fn choose<T: Eq + Hash>(
    candidates: Vec<Candidate<T>>,
    wanted: Option<&str>,
    omissions: &Omissions,
) -> Vec<Clip> {
    let names = distinct_names(&candidates);
    let wanted = wanted.filter(|&wanted| names.iter().any(|it| it == wanted));
    let mut moved = FxHashSet::default();
    let clip = |(candidate, name): (Candidate<T>, String)| {
        let is_playing = match wanted {
            Some(wanted) => name == wanted,
            None if moved.is_disjoint(&candidate.targets) => !candidate.targets.is_empty(),
            None => {
                omissions.add(
                    "of animations that move the same node, only the first plays; \
                     choose one with --animation",
                );
                false
            }
        };
        if is_playing {
            moved.extend(candidate.targets);
        }
        Clip {
            name,
            seconds: candidate.seconds,
            is_playing,
        }
    };
    candidates.into_iter().zip(names).map(clip).collect()
}

/// A name that is missing, or taken already, gains the animation's index.
fn distinct_names<T>(candidates: &[Candidate<T>]) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let name = |(index, candidate): (usize, &Candidate<T>)| {
        let mut name = match candidate.name {
            "" => format!("animation-{index}"),
            given => given.to_owned(),
        };
        while !taken.insert(name.clone()) {
            name = format!("{name}-{index}");
        }
        name
    };
    candidates.iter().enumerate().map(name).collect()
}
