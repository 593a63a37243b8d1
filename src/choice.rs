//! Enums whose variants users choose by name.

use strum::{EnumMessage, VariantArray};

use crate::suggest::unknown_name;

/// A variant's doc comment is its help.
pub trait Choice: Copy + PartialEq + Into<&'static str> + VariantArray + EnumMessage {
    fn name(self) -> &'static str {
        self.into()
    }

    fn from_name(name: &str) -> Result<Self, String> {
        let mut all = Self::VARIANTS.iter().copied();
        let names = all.clone().map(Self::name);
        all.find(|it| it.name() == name)
            .ok_or_else(|| unknown_name("value", name, names))
    }

    /// Each variant's name and help.
    fn descriptions() -> Vec<(&'static str, Option<&'static str>)> {
        let describe = |it: &Self| (it.name(), it.get_documentation());
        Self::VARIANTS.iter().map(describe).collect()
    }
}

impl<T: Copy + PartialEq + Into<&'static str> + VariantArray + EnumMessage> Choice for T {}
