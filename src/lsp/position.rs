//! The protocol's positions, which count UTF-16 units, and its URIs.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::source::Place;

/// An editor's text as the parsers want it. Every line and column stays where it was.
pub(super) fn normalised(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    text.strip_prefix('\u{feff}').map(|rest| format!(" {rest}")).unwrap_or(text)
}

/// The byte at a position. One past the end of its line, or of the text, is that end.
pub(super) fn offset(text: &str, position: &Value) -> Option<usize> {
    let (line, mut units) = (position["line"].as_u64()?, position["character"].as_u64()? as usize);
    let start: usize = text.split_inclusive('\n').take(line as usize).map(str::len).sum();
    let is_beyond =
        |(_, c): &(usize, char)| *c == '\n' || units.checked_sub(c.len_utf16()).map(|left| units = left).is_none();
    Some(text[start..].char_indices().find(is_beyond).map_or(text.len(), |(at, _)| start + at))
}

pub(super) fn range(place: &Place) -> Value {
    let text = place.source.text();
    let position = |offset: usize| {
        let offset = text.floor_char_boundary(offset);
        let (line, start) = place.source.line_at(offset);
        json!({"line": line - 1, "character": text[start..offset].encode_utf16().count()})
    };
    json!({"start": position(place.span.start), "end": position(place.span.end)})
}

/// The file that a URI names. Any other URI stands for itself.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let Some(mut rest) = uri.strip_prefix("file://").map(str::as_bytes) else { return uri.into() };
    let mut bytes = Vec::new();
    while let Some((&first, after)) = rest.split_first() {
        let escaped = after
            .get(..2)
            .filter(|_| first == b'%')
            .and_then(|hex| u8::from_str_radix(str::from_utf8(hex).ok()?, 16).ok());
        bytes.push(escaped.unwrap_or(first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    let path = String::from_utf8_lossy(&bytes);
    // On Windows the path is `/C:/…`.
    path.strip_prefix('/').filter(|rest| cfg!(windows) && rest.get(1..2) == Some(":")).unwrap_or(&path).into()
}

pub(super) fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path =
        if cfg!(windows) { format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")) } else { path.into() };
    let escape = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}", path.bytes().map(escape).collect::<String>())
}

/// One name for a file, however it was reached. A file that is not saved yet has only the name given.
pub(super) fn real(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Source;

    #[test]
    fn positions_count_utf16_units_both_ways() {
        let source = Source::new("", "a\nspår 🚂 x\n");
        let x = source.text().find('x').unwrap();
        assert_eq!(range(&source.place(x..x))["start"], json!({"line": 1, "character": 8}));
        let at = |line, character| offset(source.text(), &json!({"line": line, "character": character}));
        assert_eq!([at(1, 8), at(1, 6), at(1, 99), at(9, 0)], [x, x - 5, x + 1, x + 2].map(Some));
    }

    #[test]
    #[cfg(unix)]
    fn a_path_survives_being_a_uri() {
        let path = Path::new("/spår 1/100%#.cnl");
        assert_eq!(path_of(&uri_of(path)), path);
    }
}
