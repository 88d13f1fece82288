//! Turns the bytes of a text file into text, however it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why bytes are not text, and the line where that shows.
pub(super) struct NotText {
    pub line: usize,
    pub cause: String,
}

/// Decodes `bytes` and ends every line with `\n`.
///
/// A byte-order mark decides the encoding. Without one, the text is UTF-16 if it begins with zero
/// bytes in alternate places, then UTF-8 if it is valid as that, and otherwise Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() };
    let line_of = |offset: usize| text[..offset].matches('\n').count() + 1;
    if malformed {
        return Err(NotText {
            line: line_of(text.find('\u{fffd}').unwrap_or(0)),
            cause: format!("the file is in {}, but this line is not", encoding.name()),
        });
    }
    if let Some(offset) = text.find('\0') {
        return Err(NotText { line: line_of(offset), cause: "the file is not text: it holds a zero byte".into() });
    }
    // DOS editors end a file with Ctrl-Z.
    Ok(match text.strip_suffix('\u{1a}') {
        Some(text) => text.to_owned(),
        None => text,
    })
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] if bytes.len().is_multiple_of(2) => UTF_16LE,
        [0, 1..=255, ..] if bytes.len().is_multiple_of(2) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        // Letters in UTF-8 beside stray bytes: either reading would spoil some names, so this is refused.
        _ if bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars())
            .any(|c| ('\u{c0}'..'\u{500}').contains(&c)) =>
        {
            UTF_8
        }
        _ => WINDOWS_1252,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_saved_form_gives_the_same_text() {
        let forms = [
            "spår\r\nA".as_bytes().to_vec(),
            "\u{feff}spår\rA\u{1a}".as_bytes().to_vec(),
            b"sp\xe5r\nA".to_vec(),
            utf16("\u{feff}spår\r\nA", u16::to_le_bytes),
            utf16("\u{feff}spår\nA", u16::to_be_bytes),
            utf16("spår\nA", u16::to_le_bytes),
            utf16("spår\nA", u16::to_be_bytes),
        ];
        for form in forms {
            assert_eq!(decode(&form).ok().as_deref(), Some("spår\nA"));
        }
    }

    #[test]
    fn binary_and_mismarked_files_are_refused_at_their_line() {
        assert_eq!(decode(b"sp\xc3\xa5r\nsp\xe5r").err().map(|e| e.line), Some(2));
        assert_eq!(decode(b"ab\ncd\0").err().map(|e| e.line), Some(2));
        assert_eq!(decode(b"\xef\xbb\xbfa\n\n\xe5").err().map(|e| e.line), Some(3));
    }
}
