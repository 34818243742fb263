//! Bytes as text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Text from UTF-8 or UTF-16, with or without a byte-order mark, or else from Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len();
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if mostly_zero(1) => UTF_16LE,
        None if mostly_zero(0) => UTF_16BE,
        None if is_mostly_utf8(bytes) => UTF_8,
        None => WINDOWS_1252,
    };
    encoding.decode(bytes).0.into_owned()
}

/// One stray byte should not garble every accent of a UTF-8 file.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accents = |chunk: &std::str::Utf8Chunk| chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count() as i64;
    bytes.utf8_chunks().map(|chunk| accents(&chunk) - chunk.invalid().len() as i64).sum::<i64>() >= 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let text = "prix = 'é'\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = [b"\xEF\xBB\xBF", text.as_bytes()].concat();
        let legacy = b"prix = '\xE9'\r\n".to_vec();
        for bytes in [[&[0xFF, 0xFE], &little[..]].concat(), little, big, marked, legacy] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        assert_eq!(decode(b"\xC3\xA9t\xC3\xA9 \xE9"), "été \u{fffd}");
    }
}
