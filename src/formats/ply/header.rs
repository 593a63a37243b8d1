//! What a PLY file says that it holds.

use std::path::Path;

use crate::formats::common::scalar::{ByteOrder, Scalar};
use crate::formats::common::text::{self, quote};
use crate::{Error, Result, limits};

#[derive(Default)]
pub struct Header {
    /// `None` is text.
    pub byte_order: Option<ByteOrder>,
    pub elements: Vec<Element>,
    /// The images that MeshLab's comments name.
    pub textures: Vec<String>,
    /// How many lines come before that of the first value.
    pub lines: usize,
}

/// Names are in lower case.
pub struct Element {
    pub name: String,
    pub count: u32,
    pub properties: Vec<Property>,
}

pub struct Property {
    pub name: String,
    /// The type of a list's length.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
}

impl Header {
    /// The header, and the bytes after it.
    pub fn parse<'a>(bytes: &'a [u8], path: &Path) -> Result<(Self, &'a [u8])> {
        const END: &[u8] = b"end_header";
        let starts_a_line = |at: usize| {
            let mut before = bytes[..at].iter().rev();
            matches!(
                before.find(|byte| !b" \t".contains(byte)),
                Some(b'\n' | b'\r')
            )
        };
        let is_end = |at: usize| {
            bytes[at..]
                .get(..END.len())
                .is_some_and(|it| it.eq_ignore_ascii_case(END))
        };
        let end = (0..bytes.len()).find(|&at| is_end(at) && starts_a_line(at));
        let (head, rest) = bytes.split_at(end.unwrap_or(0));
        let head = text::with_plain_spaces(text::decode(head.to_vec()));
        if !head.trim_start().to_ascii_lowercase().starts_with("ply") {
            return Err(Error::file(
                path,
                "no PLY header was found; export the file again",
            ));
        }
        let mut header = Self::default();
        for (line, statement) in (1..).zip(text::lines(&head)) {
            header.lines = line;
            header
                .statement(statement)
                .map_err(|cause| Error::at_line(path, line, cause))?;
        }
        let mut rest = &rest[END.len()..];
        while let [b' ' | b'\t', after @ ..] = rest {
            rest = after;
        }
        let body = match rest {
            _ if header.byte_order.is_none() => rest,
            // Unless all lines end so, a line feed after a carriage return is data.
            [b'\r', b'\n', body @ ..] if head.ends_with('\n') => body,
            [_, body @ ..] | body => body,
        };
        Ok((header, body))
    }

    fn statement(&mut self, statement: &str) -> Result<(), String> {
        let folded = statement.to_ascii_lowercase();
        let words: Vec<_> = folded.split_ascii_whitespace().collect();
        match words[..] {
            ["format", "ascii", ..] => self.byte_order = None,
            ["format", "binary_little_endian", ..] => self.byte_order = Some(ByteOrder::Little),
            ["format", "binary_big_endian", ..] => self.byte_order = Some(ByteOrder::Big),
            ["comment" | "obj_info", "texturefile" | "texturefile:", ..] => {
                let (_, name) = text::keyword(text::keyword(statement).1);
                self.textures.push(name.to_owned());
            }
            ["element", name, count] => self.element(name, count)?,
            ["property", "list", length, kind, name] => {
                self.property(name, Some(scalar(length)?), kind)?
            }
            // A scalar field's name may hold spaces.
            ["property", kind, ref name @ ..] if kind != "list" && !name.is_empty() => {
                self.property(&name.join(" "), None, kind)?;
            }
            ["format", format, ..] => {
                let format = quote(format);
                return Err(format!(
                    "the format {format} is not read; save it as plain binary or ASCII"
                ));
            }
            ["format" | "element" | "property", ..] => {
                return Err(format!(
                    "cannot read {}; export the file again",
                    quote(statement)
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn element(&mut self, name: &str, count: &str) -> Result<(), String> {
        let not_a_count = |_| format!("{} is not a count; export the file again", quote(count));
        let count = count.parse().map_err(not_a_count)?;
        match name {
            "vertex" => limits::VERTICES.check(count)?,
            "face" => limits::FACES.check(count)?,
            _ => {}
        }
        self.elements.push(Element {
            name: name.to_owned(),
            count,
            properties: Vec::new(),
        });
        Ok(())
    }

    /// The length of the shortest body that holds all that the header counts.
    pub fn least_bytes(&self) -> u64 {
        let size = |property: &Property| match self.byte_order {
            Some(_) => property.length.unwrap_or(property.scalar).size() as u64,
            None => 1,
        };
        let bytes = |element: &Element| {
            let row: u64 = element.properties.iter().map(size).sum();
            row.saturating_mul(element.count.into())
        };
        self.elements.iter().map(bytes).fold(0, u64::saturating_add)
    }

    fn property(&mut self, name: &str, length: Option<Scalar>, kind: &str) -> Result<(), String> {
        let element = self
            .elements
            .last_mut()
            .ok_or("a property comes before any element")?;
        element.properties.push(Property {
            name: name.to_owned(),
            length,
            scalar: scalar(kind)?,
        });
        Ok(())
    }
}

fn scalar(name: &str) -> Result<Scalar, String> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "int64" => Scalar::I64,
        "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => {
            return Err(format!(
                "{} is not a PLY type that is read; save the property as `float`, or leave it out",
                quote(name)
            ));
        }
    })
}
