//! A `[materials.NAME]` table. Its keys come partly from the map table, so serde cannot derive this.

use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, Visitor};

use crate::options::values::as_text;
use crate::options::{Field, MaterialOptions, Options, Syntax};
use crate::suggest::unknown_name;

impl<'de> Deserialize<'de> for MaterialOptions {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for MaterialOptions {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a table of a material's keys")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut table: A) -> Result<Self, A::Error> {
        while let Some(field) = table.next_key_seed(Key(self.fields()))? {
            table.next_value_seed(field)?;
        }
        Ok(self)
    }
}

/// Picks a field by its key. An error that a seed raises gets the line of what the seed read.
struct Key<'a>(Vec<Field<'a>>);

impl<'de, 'a> DeserializeSeed<'de> for Key<'a> {
    type Value = Field<'a>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Field<'a>, D::Error> {
        let key = String::deserialize(deserializer)?;
        let known = Vec::from_iter(self.0.iter().map(|it| it.name));
        let field = self.0.into_iter().find(|it| it.name == key);
        field.ok_or_else(|| de::Error::custom(unknown_name("key", &key, known)))
    }
}

impl<'de> DeserializeSeed<'de> for Field<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        let text = match self.value.syntax() {
            Syntax::Switch => bool::deserialize(deserializer)?.to_string(),
            Syntax::Choice(_) => String::deserialize(deserializer)?,
            Syntax::Path => match toml::Value::deserialize(deserializer)? {
                toml::Value::Array(_) => return Err(de::Error::custom("expected one file's name")),
                value => as_text(&value),
            },
            Syntax::Text | Syntax::Signed | Syntax::Repeated => {
                as_text(&toml::Value::deserialize(deserializer)?)
            }
        };
        self.value.set(text.as_ref()).map_err(de::Error::custom)
    }
}
