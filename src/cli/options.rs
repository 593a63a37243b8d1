//! Typed options and choices as clap's arguments.

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use crate::choice::Choice;
use crate::options::{Field, Options, Syntax};

/// Gives a command the flags of a struct of options.
pub struct Flags<T>(pub T);

impl<T: Options + 'static> Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        command.args(T::default().fields().into_iter().filter_map(argument::<T>))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<T: Options + 'static> FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(T::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for Field { name, flag, value } in self.0.fields() {
            if flag.is_some() && matches.value_source(name) == Some(ValueSource::CommandLine) {
                for text in matches.get_raw(name).into_iter().flatten() {
                    let invalid = clap::error::ErrorKind::ValueValidation;
                    (value.set(text)).map_err(|cause| clap::Error::raw(invalid, cause))?;
                }
            }
        }
        Ok(())
    }
}

fn argument<T: Options + 'static>(Field { name, flag, value }: Field) -> Option<Arg> {
    let flag = flag?;
    let argument = Arg::new(name)
        .long(name)
        .help(flag.help)
        .help_heading(flag.heading);
    // Checked while clap parses, so that it words the error as it does its own.
    let check = OsStringValueParser::new().try_map(move |it| T::default().set_flag(name, &it));
    let takes_value = argument
        .clone()
        .value_name(flag.placeholder)
        .value_parser(check);
    Some(match value.syntax() {
        Syntax::Switch => argument.action(ArgAction::SetTrue),
        Syntax::Path => takes_value.value_hint(ValueHint::AnyPath),
        Syntax::Text => takes_value,
        Syntax::Repeated => takes_value.action(ArgAction::Append),
        Syntax::Signed => takes_value.allow_hyphen_values(true),
        Syntax::Choice(names) => takes_value.value_parser(one_of(names)),
    })
}

/// The parser for an argument that is an enum.
pub fn choice<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    one_of(T::descriptions()).try_map(|name| T::from_name(&name))
}

fn one_of(names: Vec<(&'static str, Option<&'static str>)>) -> PossibleValuesParser {
    let describe = |(name, help): (&'static str, Option<&'static str>)| match help {
        Some(help) => PossibleValue::new(name).help(help.trim_end_matches('.')),
        None => PossibleValue::new(name),
    };
    PossibleValuesParser::new(names.into_iter().map(describe))
}
