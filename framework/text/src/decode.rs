//! Decodes text files in the encodings that common editors and spreadsheets use.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Any other input is decoded as
/// Windows-1252. Every kind of line ending is converted to `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let text = match utf16_encoding(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0,
        None => {
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            let legacy = |_| WINDOWS_1252.decode_without_bom_handling(bytes).0;
            std::str::from_utf8(bytes).map_or_else(legacy, Cow::Borrowed)
        }
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Detects UTF-16 and its byte order from the first bytes of a file. Returns `None` if the file
/// does not appear to be UTF-16.
pub fn utf16_encoding(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, 1..=0xFF, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, 0, 1..=0xFF, ..] => Some(UTF_16BE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_decodes_to_the_same_text() {
        let text = "título\n2\n";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for saved in [
            text.as_bytes().to_vec(),
            "\u{FEFF}título\r\n2\r\n".as_bytes().to_vec(),
            b"t\xEDtulo\r2\r".to_vec(),
            utf16("\u{FEFF}título\r\n2\r\n", u16::to_le_bytes),
            utf16("\u{FEFF}título\n2\n", u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
        ] {
            assert_eq!(decode(&saved), text, "{saved:?}");
        }
    }
}
