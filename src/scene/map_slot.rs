//! [`MapSlot`], made from the rows of `map_table.rs`.

use glam::Vec3;
use strum::IntoStaticStr;

use crate::pages::Role;

/// The columns of the table. A row leaves out those that have their default.
pub struct MapRow {
    /// How its samples are read.
    pub role: Role,
    /// It is one channel of its image.
    pub is_scalar: bool,
    /// Its value where a UDIM set has no tile. Displacement has its mid level.
    pub missing: Vec3,
    /// Its scene key and its flag, where that is not its name.
    key: Option<&'static str>,
    /// Its key also takes a number, which sets the material's factor and removes the map.
    pub takes_number: bool,
    pub flag_help: &'static str,
}

const DEFAULT: MapRow = MapRow {
    role: Role::Data,
    is_scalar: true,
    missing: Vec3::ONE,
    key: None,
    takes_number: false,
    flag_help: "",
};

macro_rules! map_table {
    ($($(#[$doc:meta])* $slot:ident { $($column:ident: $value:expr),* $(,)? })*) => {
        /// The property of a material that a map is for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, IntoStaticStr)]
        #[strum(serialize_all = "kebab-case")]
        #[non_exhaustive]
        pub enum MapSlot {
            $($(#[$doc])* $slot,)*
        }

        impl MapSlot {
            pub(crate) const COUNT: usize = [$(Self::$slot),*].len();
            pub(crate) const ALL: [Self; Self::COUNT] = [$(Self::$slot),*];

            pub(crate) fn row(self) -> MapRow {
                match self {
                    $(Self::$slot => MapRow { $($column: $value,)* ..DEFAULT },)*
                }
            }
        }
    };
}

include!("map_table.rs");

impl MapSlot {
    pub(crate) fn name(self) -> &'static str {
        self.into()
    }

    pub(crate) fn key(self) -> &'static str {
        self.row().key.unwrap_or(self.name())
    }
}
