//! The values of a PLY element, column by column.

use std::path::Path;

use glam::Vec4;

use super::header::{Element, Header, Property};
use crate::formats::common::scalar::Scalar;
use crate::formats::common::{color, text};
use crate::{Error, Result};

pub struct Table<'a> {
    pub element: &'a Element,
    columns: Vec<Column<'a>>,
}

pub struct Column<'a> {
    pub property: &'a Property,
    pub values: Vec<f64>,
    /// For a list, where each row's values end.
    ends: Vec<usize>,
}

impl Column<'_> {
    pub fn list(&self, row: usize) -> &[f64] {
        let start = row.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.values[start..self.ends[row]]
    }
}

impl Table<'_> {
    fn find(&self, names: &[&str], is_list: bool) -> Option<&Column<'_>> {
        self.columns.iter().find(|Column { property, .. }| {
            names.contains(&property.name.as_str()) && property.length.is_some() == is_list
        })
    }

    /// The column of single numbers that goes by one of `names`.
    pub fn numbers(&self, names: &[&str]) -> Option<&Column<'_>> {
        self.find(names, false)
    }

    pub fn lists(&self, names: &[&str]) -> Option<&Column<'_>> {
        self.find(names, true)
    }

    /// A reader of several columns at once, if the table has them all.
    pub fn rows<const N: usize>(
        &self,
        names: [&[&str]; N],
    ) -> Option<impl Fn(usize) -> [f32; N] + use<'_, N>> {
        let columns = names.iter().map(|names| Some(&self.numbers(names)?.values));
        let columns: Vec<_> = columns.collect::<Option<_>>()?;
        Some(move |row: usize| std::array::from_fn(|axis| columns[axis][row] as f32))
    }

    /// Colours are sRGB. Alpha is left out: scanners fill it with confidence, or with nothing.
    pub fn colors(&self) -> Option<impl Fn(usize) -> Vec4 + use<'_>> {
        let names = [
            &["red", "r", "diffuse_red"][..],
            &["green", "g", "diffuse_green"],
            &["blue", "b", "diffuse_blue"],
        ];
        let stored = self.rows(names)?;
        let white = match self.numbers(names[0])?.property.scalar {
            Scalar::U8 => u8::MAX.into(),
            Scalar::I8 => i8::MAX.into(),
            Scalar::U16 => u16::MAX.into(),
            _ => color::white((0..self.element.count as usize).map(|row| stored(row).into())),
        };
        Some(move |row| color::linear(stored(row).into(), white))
    }
}

/// Memory grows with what is read, never with what the header claims.
pub fn read_all<'a>(header: &'a Header, mut body: &[u8], path: &Path) -> Result<Vec<Table<'a>>> {
    let short = || {
        Error::file(
            path,
            "the file holds less than its header counts; export it again",
        )
    };
    if header.least_bytes() > body.len() as u64 {
        return Err(short());
    }
    let Some(order) = header.byte_order else {
        let body = String::from_utf8_lossy(body);
        let mut words = text::numbered_words(&body);
        return read_tables(header, |_| {
            let (line, word) = words.next().ok_or_else(short)?;
            let refuse = || Error::at_line(path, header.lines + line, text::not_finite(word));
            text::number(word).ok_or_else(refuse)
        });
    };
    read_tables(header, |scalar| {
        let bytes = body.split_off(..scalar.size()).ok_or_else(short)?;
        Ok(scalar.decode(bytes, order))
    })
}

fn read_tables(
    header: &Header,
    mut next: impl FnMut(Scalar) -> Result<f64>,
) -> Result<Vec<Table<'_>>> {
    let mut tables = Vec::new();
    for element in header
        .elements
        .iter()
        .filter(|element| !element.properties.is_empty())
    {
        let empty = |property| Column {
            property,
            values: Vec::new(),
            ends: Vec::new(),
        };
        let mut columns: Vec<_> = element.properties.iter().map(empty).collect();
        for _ in 0..element.count {
            for Column {
                property,
                values,
                ends,
            } in &mut columns
            {
                let length = property.length.map_or(Ok(1.0), &mut next)?;
                for _ in 0..length as usize {
                    values.push(next(property.scalar)?);
                }
                ends.extend(property.length.map(|_| values.len()));
            }
        }
        tables.push(Table { element, columns });
    }
    Ok(tables)
}
