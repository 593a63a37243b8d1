//! Rewrites what Pixar's parser takes in a text layer and the `openusd` crate's does not.
//! Every line keeps its number.

use crate::limits;

/// Type names that the crate lacks, with one that holds the same values.
const TYPES: [(&str, &str); 22] = [
    ("uint", "int64"),
    ("uint64", "double"),
    ("PointIndex", "int"),
    ("EdgeIndex", "int"),
    ("FaceIndex", "int"),
    ("Vec2f", "float2"),
    ("Vec2d", "double2"),
    ("Vec3f", "float3"),
    ("Vec3d", "double3"),
    ("Vec4f", "float4"),
    ("Vec4d", "double4"),
    ("PointFloat", "point3f"),
    ("Point", "point3d"),
    ("NormalFloat", "normal3f"),
    ("Normal", "normal3d"),
    ("VectorFloat", "vector3f"),
    ("Vector", "vector3d"),
    ("ColorFloat", "color3f"),
    ("Color", "color3d"),
    ("Matrix4d", "matrix4d"),
    ("Quatf", "quatf"),
    ("pathExpression", "string"),
];

/// The error has a line and a cause. Deep nesting and a stray brace in a path are refused here,
/// because they would overflow the crate's stack.
pub fn mend(text: &str) -> Result<String, (usize, String)> {
    if !text.starts_with("#usda") {
        let cause = "it does not start with `#usda` or `PXR-USDC`; export it as USD again";
        return Err((1, cause.to_owned()));
    }
    let bytes = text.as_bytes();
    let mut mended = String::with_capacity(text.len());
    let (mut at, mut copied, mut depth) = (0, 0, 0_u64);
    while at < bytes.len() {
        let end = at + token_length(&bytes[at..]);
        let mut replace = |with: &[&str]| {
            mended.push_str(&text[copied..at]);
            mended.extend(with.iter().copied());
            copied = end;
        };
        let refuse = |cause: String| (text[..at].matches('\n').count() + 1, cause);
        match &bytes[at..end] {
            [b'(' | b'[' | b'{'] => {
                depth += 1;
                limits::NODE_DEPTH.check(depth).map_err(refuse)?;
            }
            [b'<', path @ ..] if path.iter().any(|it| b"{}\n".contains(it)) => {
                return Err(refuse(
                    "a path has a brace or a line break in it; correct it".into(),
                ));
            }
            [b')' | b']' | b'}'] => depth = depth.saturating_sub(1),
            [b'/', b'/', ..] => replace(&[]),
            // Later versions only add syntax.
            [b'#', ..] if at == 0 => replace(&["#usda 1.0"]),
            // A prim's name is a string, so this is in a property's.
            [0x80..=0xff, ..] => replace(&[&text[at..end]
                .escape_unicode()
                .to_string()
                .replace(['\\', '{', '}'], "_")]),
            [b'@', ..]
                if text[..at]
                    .trim_end_matches([' ', '='])
                    .ends_with("colorConfiguration") =>
            {
                replace(&["None"])
            }
            b"add" | b"append" | b"prepend" if text[end..].starts_with(" inactiveIds") => {
                replace(&[])
            }
            [b'.', b'0'..=b'9', ..] => replace(&["0", &text[at..end]]),
            [b'0'..=b'9', .., b'.'] => replace(&[&text[at..end], "0"]),
            [b'A'..=b'Z' | b'a'..=b'z', ..] => {
                let renamed = TYPES.iter().find(|(old, _)| *old == &text[at..end]);
                if let Some((_, new)) = renamed.filter(|_| is_type(text, at, end)) {
                    replace(&[new]);
                }
            }
            _ => {}
        }
        at = end;
    }
    mended.push_str(&text[copied..]);
    Ok(mended)
}

/// Whether the word from `start` to `end` begins a declaration, as against naming a prim's type.
fn is_type(text: &str, start: usize, end: usize) -> bool {
    let before = text[..start].trim_end_matches([' ', '\t']);
    let after = text[end..].trim_start_matches([' ', '\t']);
    let starts = ["\n", "\r", "{", ";", "custom", "uniform", "varying"];
    starts.iter().any(|it| before.ends_with(it))
        && after.starts_with(|it: char| it.is_ascii_alphabetic() || "[_\"".contains(it))
}

/// Strings, paths and comments are one token each, so that nothing in them is mended.
fn token_length(rest: &[u8]) -> usize {
    let while_ =
        |is_part: fn(&u8) -> bool| 1 + rest[1..].iter().take_while(|it| is_part(it)).count();
    let until = |opening: usize, closing: &[u8], escapes: bool| {
        let mut at = opening;
        while at < rest.len() && !rest[at..].starts_with(closing) {
            at += 1 + usize::from(escapes && rest[at] == b'\\');
        }
        rest.len().min(at + closing.len())
    };
    match rest {
        [b'#', ..] | [b'/', b'/', ..] => while_(|it| !b"\r\n".contains(it)),
        [b'/', b'*', ..] => until(2, b"*/", false),
        [quote @ (b'"' | b'\'' | b'@'), ..] => {
            let quotes = if rest.starts_with(&[*quote; 3]) { 3 } else { 1 };
            until(quotes, &rest[..quotes], quotes == 1 && *quote != b'@')
        }
        [b'<', ..] => until(1, b">", false),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            while_(|it| it.is_ascii_digit() || *it == b'.')
        }
        [b'A'..=b'Z' | b'a'..=b'z' | b'_', ..] => {
            while_(|it| it.is_ascii_alphanumeric() || b"_:".contains(it))
        }
        [0x80..=0xff, ..] => while_(|it| !it.is_ascii()),
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_in_a_string_or_a_path_is_mended() {
        let mended = |body: &str| mend(&format!("#usda 1.2\n{body}")).unwrap()[10..].to_owned();
        assert_eq!(
            mended("uniform uint[] a = [.5, -.5, 1., 1.5] // .5\nPoint p"),
            "uniform int64[] a = [0.5, -0.5, 1.0, 1.5] \npoint3d p"
        );
        let kept = "def Point \"a .5 \\\" // b\" { asset Color = @x//1.@ # .5\nrel r = </a.5> }";
        assert_eq!(mended(kept), kept);
    }
}
