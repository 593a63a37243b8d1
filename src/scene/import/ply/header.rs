//! What a PLY file says that it holds.

use std::path::Path;

use crate::scene::import::scalar::{ByteOrder, Scalar};
use crate::scene::import::text::{self, quote};
use crate::{Error, Result};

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
        let end = bytes.windows(END.len()).position(|window| window == END);
        let (head, rest) = bytes.split_at(end.unwrap_or(0));
        let head = text::decode(head.to_vec());
        if !head.starts_with("ply") {
            return Err(Error::file(
                path,
                "no PLY header was found; export the file again",
            ));
        }
        let mut header = Self::default();
        for (line, statement) in text::statements(&head).skip(1) {
            header.lines = line;
            header
                .statement(&statement)
                .map_err(|cause| Error::at_line(path, line, cause))?;
        }
        let rest = &rest[END.len()..];
        let body = match rest {
            _ if header.byte_order.is_none() => rest,
            // Unless all lines end so, a line feed after a carriage return is data.
            [b'\r', b'\n', body @ ..] if head.ends_with('\n') => body,
            [_, body @ ..] | body => body,
        };
        Ok((header, body))
    }

    fn statement(&mut self, statement: &str) -> Result<(), String> {
        let words: Vec<_> = statement.split_ascii_whitespace().collect();
        match words[..] {
            ["format", "ascii", ..] => self.byte_order = None,
            ["format", "binary_little_endian", ..] => self.byte_order = Some(ByteOrder::Little),
            ["format", "binary_big_endian", ..] => self.byte_order = Some(ByteOrder::Big),
            ["comment", "TextureFile", ref name @ ..] => self.textures.push(name.join(" ")),
            ["element", name, count] => self.elements.push(Element {
                name: name.to_owned(),
                count: count
                    .parse()
                    .map_err(|_| format!("{} is not a count", quote(count)))?,
                properties: Vec::new(),
            }),
            ["property", "list", length, kind, name] => {
                self.property(name, Some(scalar(length)?), kind)?
            }
            ["property", kind, name] => self.property(name, None, kind)?,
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
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => {
            return Err(format!(
                "{} is not a PLY type; export the file again",
                quote(name)
            ));
        }
    })
}
