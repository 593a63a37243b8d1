//! What a file really is, when it is not the model or image that its name promises.

use std::io::Read;
use std::path::Path;

use crate::files;

const CONVERT: &str = "convert it to PNG, TIFF or EXR";
const UNPACK: &str = "unpack it";
const DOWNLOAD: &str = "download the file itself";
const EXPORT: &str = "export it as OBJ, USD, FBX or glTF";
const AS_USD: &str = "give it as a model named .usd";
const FBX: &[u8] = b"Kaydara FBX";
const ZIP: &[u8] = b"PK\x03\x04";
const USDA: &[u8] = b"#usda ";
const USDC: &[u8] = b"PXR-USDC";

/// How a file starts, what it then is, and the remedy.
const SIGNATURES: [(&[u8], &str, &str); 22] = [
    (
        b"version https://git-lfs",
        "a Git LFS pointer",
        "run `git lfs pull`",
    ),
    (b"<!doctype html", "a web page", DOWNLOAD),
    (b"<html", "a web page", DOWNLOAD),
    (ZIP, "a ZIP archive", UNPACK),
    (b"\x1f\x8b\x08", "a gzip archive", UNPACK),
    (FBX, "an FBX file", "give it as a model named .fbx"),
    (USDA, "a USD file", AS_USD),
    (USDC, "a USD file", AS_USD),
    (b"BLENDER-", "a Blender file", EXPORT),
    (b"8BPS", "a Photoshop file", CONVERT),
    (b"DDS |", "a DDS image", CONVERT),
    (b"GIF8", "a GIF image", CONVERT),
    (b"????ftypavif", "an AVIF image", CONVERT),
    (b"????ftypheic", "a HEIC image", CONVERT),
    (b"\xabKTX 11", "a KTX 1 image", "save it as KTX2"),
    (b"sB\x13\0", "a .basis image", "save it as KTX2"),
    (b"\0\0\0\x0cjP  ", "a JPEG 2000 image", CONVERT),
    (b"\0\0\0\x0cJXL ", "a JPEG XL image", CONVERT),
    (b"\xff\x0a", "a JPEG XL image", CONVERT),
    (
        b"\x89PNG????????CgBI",
        "a PNG in Apple's own form",
        "save it as a standard PNG",
    ),
    (b"Ptex\x01", "a Ptex file", "bake it to UDIM tiles"),
    (b"SDPX", "a DPX image", CONVERT),
];

/// The cause and the remedy, if a file that starts so is of a kind that Selvage does not read.
pub fn explain(start: &[u8]) -> Option<String> {
    let agrees = |(wanted, byte): (&u8, &u8)| *wanted == b'?' || wanted.eq_ignore_ascii_case(byte);
    let (_, kind, remedy) = SIGNATURES.iter().find(|(signature, ..)| {
        let start = if signature[0] == b'<' {
            start.trim_ascii_start()
        } else {
            start
        };
        start.len() >= signature.len() && signature.iter().zip(start).all(agrees)
    })?;
    Some(format!("it is {kind}; {remedy}"))
}

/// [`explain`], for the file at `path`.
pub fn explain_file(path: &Path) -> Option<String> {
    let mut start = Vec::new();
    let file = files::open(path).ok()?;
    file.take(64).read_to_end(&mut start).ok()?;
    let is_as_named = match files::extension(path).as_str() {
        "fbx" => start.starts_with(FBX),
        "usd" | "usda" | "usdc" => start.starts_with(USDA) || start.starts_with(USDC),
        "usdz" => start.starts_with(ZIP),
        _ => false,
    };
    explain(&start).filter(|_| !is_as_named)
}
