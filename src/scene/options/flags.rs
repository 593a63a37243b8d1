//! [`Overrides`] as the words that a user would type, which can be edited and saved.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};

use super::Overrides;
use crate::scene::suggest::unknown_name;
use crate::{Error, Result};

/// Values by the flag's name, without its dashes. A switch is `true` or `false`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Flags(pub BTreeMap<String, String>);

fn grammar() -> Command {
    let command = Command::new("options").no_binary_name(true);
    Overrides::augment_args(command.color(clap::ColorChoice::Never))
}

impl Flags {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// Also removes the flag that this one cannot be given with.
    pub fn set(&mut self, name: &str, value: impl ToString) {
        match name {
            "tess-level" => self.remove(&["tess-error"]),
            "tess-error" => self.remove(&["tess-level"]),
            "env" => self.remove(&["env-layout"]),
            _ => {}
        }
        self.0.insert(name.to_owned(), value.to_string());
    }

    pub fn remove(&mut self, names: &[&str]) {
        self.0.retain(|name, _| !names.contains(&name.as_str()));
    }

    pub fn parse(&self) -> Result<Overrides> {
        let grammar = grammar();
        let mut words = Vec::new();
        for (name, value) in &self.0 {
            let flags = || grammar.get_arguments();
            let Some(flag) = flags().find(|flag| flag.get_long() == Some(name)) else {
                let known = flags().filter_map(|flag| flag.get_long());
                return Err(Error::input(unknown_name("option", name, known)));
            };
            match (flag.get_action().takes_values(), value.as_str()) {
                (false, "false") => {}
                (false, "true") => words.push(format!("--{name}")),
                _ => words.push(format!("--{name}={value}")),
            }
        }
        let matches = grammar.try_get_matches_from(words);
        let parsed = matches.and_then(|matches| Overrides::from_arg_matches(&matches));
        parsed.map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            Error::input(cause.trim_start_matches("error: "))
        })
    }

    /// Replaces each value that names a file.
    pub fn map_paths(&mut self, change: impl Fn(&str) -> PathBuf) {
        for flag in grammar().get_arguments() {
            let mut kinds = flag.get_value_names().unwrap_or_default().iter();
            if kinds.any(|kind| kind.ends_with("MAP"))
                && let Some(value) = flag.get_long().and_then(|name| self.0.get_mut(name))
                && value.parse::<f32>().is_err()
            {
                *value = change(value).to_string_lossy().into_owned();
            }
        }
    }
}

/// Reads what was typed for a command's [`Overrides`].
impl FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for flag in grammar().get_arguments() {
            let id = flag.get_id().as_str();
            if matches.value_source(id) == Some(ValueSource::CommandLine)
                && let Some(name) = flag.get_long()
                && let Some(value) = matches.get_raw(id).into_iter().flatten().next_back()
            {
                self.0.insert(name.into(), value.to_string_lossy().into());
            }
        }
        Ok(())
    }
}

/// Declares nothing, so it must be flattened ahead of the [`Overrides`], which consume their values.
impl Args for Flags {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}
