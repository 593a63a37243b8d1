//! Findings as people and programs read them.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use super::subject::Finding;

/// What a map's samples say of how it should be read.
#[derive(Clone, Debug, Serialize)]
pub struct Convention {
    pub map: String,
    /// A scene key, such as `flip-v`.
    setting: &'static str,
    value: serde_json::Value,
    /// The flags that give that value.
    pub flags: String,
    /// Otherwise the value is only assumed.
    pub confident: bool,
    pub evidence: String,
    /// The scene reads the map so.
    pub agrees: bool,
}

impl Convention {
    pub(super) fn new(map: String, Finding { verdict, agrees }: &Finding) -> Self {
        let (setting, value) = verdict.value.key_and_value();
        let other = verdict.value.opposite().filter(|_| !verdict.confident);
        let other = other.map(|it| format!("; {} is the other reading", it.flags()));
        Self {
            map,
            setting,
            value,
            flags: verdict.value.flags(),
            confident: verdict.confident,
            evidence: verdict.evidence.clone() + &other.unwrap_or_default(),
            agrees: *agrees,
        }
    }
}

/// Displays each map's name, and under it a line for each of its conventions.
pub struct Conventions<'a>(pub &'a [Convention]);

impl Display for Conventions<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for of_one_map in self.0.chunk_by(|a, b| a.map == b.map) {
            writeln!(out, "{}: its conventions", of_one_map[0].map)?;
            for it in of_one_map {
                let standing = match (it.agrees, it.confident) {
                    (true, true) => "",
                    (true, false) => "assumed: ",
                    (false, _) => "NOT IN USE: ",
                };
                writeln!(out, "  {:<28}  {standing}{}", it.flags, it.evidence)?;
            }
        }
        Ok(())
    }
}
