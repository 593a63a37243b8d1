//! Options as data: what the command line, scene files and saved views all read and write.

use std::ffi::OsStr;

use crate::suggest::unknown_name;

/// A struct of options, which can list them.
pub trait Options: Default {
    fn fields(&mut self) -> Vec<Field<'_>>;

    /// `name` has no dashes before it. A switch takes `true` or `false`.
    fn set_flag(&mut self, name: &str, text: &OsStr) -> Result<(), String> {
        let mut known = Vec::new();
        for field in self.fields().into_iter().filter(|it| it.flag.is_some()) {
            if field.name == name {
                return field.value.set(text);
            }
            known.push(field.name);
        }
        Err(unknown_name("option", name, known))
    }
}

/// One option, and the place that holds its value.
pub struct Field<'a> {
    /// The flag's name, or with no flag the scene key.
    pub name: &'static str,
    pub flag: Option<Flag>,
    pub value: &'a mut dyn FieldValue,
}

#[derive(Clone, Copy)]
pub struct Flag {
    pub placeholder: &'static str,
    pub heading: &'static str,
    pub help: &'static str,
}

/// What follows a flag.
pub enum Syntax {
    Switch,
    Path,
    Text,
    /// Text, in a flag that may be given several times.
    Repeated,
    /// Text that may begin with a minus sign.
    Signed,
    /// Each name, with its help.
    Choice(Vec<(&'static str, Option<&'static str>)>),
}

/// An option that may have been given.
pub trait FieldValue {
    fn syntax(&self) -> Syntax;
    fn set(&mut self, text: &OsStr) -> Result<(), String>;
    /// What [`Self::set`] would take to give the same; nothing if the option was not given.
    fn texts(&self) -> Vec<String>;
}

/// The type of an option's value.
pub trait Value: Sized {
    fn syntax() -> Syntax {
        Syntax::Text
    }

    fn parse(text: &OsStr) -> Result<Self, String>;
    fn text(&self) -> String;
}

impl<T: Value> FieldValue for Option<T> {
    fn syntax(&self) -> Syntax {
        T::syntax()
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        T::parse(text).map(|value| *self = Some(value))
    }

    fn texts(&self) -> Vec<String> {
        self.iter().map(T::text).collect()
    }
}

impl FieldValue for bool {
    fn syntax(&self) -> Syntax {
        Syntax::Switch
    }

    fn set(&mut self, text: &OsStr) -> Result<(), String> {
        Value::parse(text).map(|value| *self = value)
    }

    fn texts(&self) -> Vec<String> {
        Vec::from_iter(self.then(|| true.to_string()))
    }
}

/// Declares a struct of options under a heading of `--help`. A field's comment is its help, and
/// `=> "name" "PLACEHOLDER"` its flag; a switch has an empty placeholder, and a key that only scene
/// files have has none. `with FIELD` lists the options of that field first.
macro_rules! options {
    (
        $(#[$attribute:meta])*
        pub struct $group:ident under $heading:literal $(with $nested:ident)? {$(
            #[doc = $help:literal]
            $(#[serde $serde:tt])?
            $field:ident: $type:ty $(=> $name:literal $($placeholder:literal)?)?,
        )*}
    ) => {
        #[derive(Clone, Debug, Default, PartialEq)]
        $(#[$attribute])*
        pub struct $group {$(
            #[doc = $help]
            $(#[serde $serde])?
            pub $field: $type,
        )*}

        impl $crate::options::Options for $group {
            fn fields(&mut self) -> Vec<$crate::options::Field<'_>> {
                let own = [$($($crate::options::Field {
                    name: $name,
                    flag: None$(.or(Some($placeholder)))?.map(|placeholder| $crate::options::Flag {
                        placeholder,
                        heading: $heading,
                        help: $help.trim(),
                    }),
                    value: &mut self.$field,
                },)?)*];
                std::iter::empty()$(.chain(self.$nested.fields()))?.chain(own).collect()
            }
        }
    };
}
pub(super) use options;
