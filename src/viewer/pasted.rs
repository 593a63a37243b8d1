//! Paths as they are typed, or as file managers copy them.

use std::path::PathBuf;

/// One for each line, which may be in quotes or a `file://` address.
pub fn paths(text: &str) -> Vec<PathBuf> {
    let lines = text.lines().map(|it| it.trim().trim_matches('"'));
    lines.filter(|it| !it.is_empty()).map(path).collect()
}

fn path(text: &str) -> PathBuf {
    if let Some(address) = text.strip_prefix("file://") {
        let path = percent_encoding::percent_decode_str(address).decode_utf8_lossy();
        // On Windows, the drive's letter follows the slash.
        return path
            .strip_prefix('/')
            .filter(|_| cfg!(windows))
            .unwrap_or(&path)
            .into();
    }
    let in_home = text.strip_prefix("~/").zip(dirs::home_dir());
    in_home.map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

#[cfg(test)]
mod tests {
    #[test]
    #[cfg(unix)]
    fn quotes_and_addresses_are_taken_off() {
        let paths = super::paths("\"a b.obj\"\r\n\nfile:///maps/100%25%20skin.png\n100%25.png");
        let expected = ["a b.obj", "/maps/100% skin.png", "100%25.png"];
        assert_eq!(paths, expected.map(std::path::PathBuf::from));
    }
}
