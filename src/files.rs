//! Reading users' files as text, and writing ours so that a crash leaves the old one whole.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

pub(crate) const MEGABYTE: u64 = 1 << 20;
const DRAFT: &str = "regime-alm-draft";

/// The whole file, refused at once if it is longer than `limit` bytes.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |error| Error::in_file(path, format!("cannot read it: {error}; check the path"));
    let too_large = || {
        let advice = "check that it is the right file, or cut it down";
        Error::in_file(path, format!("it is larger than the limit of {} MB; {advice}", limit / MEGABYTE))
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // Pipes and devices report no length, so the read is capped too.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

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

/// Replaces `path` in one step, creating its folder if need be.
pub(crate) fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    // Renaming over a device or a pipe would replace it rather than write to it.
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return std::fs::write(path, contents).map_err(Error::writing(path));
    }
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.{DRAFT}", std::process::id()));
    let write = || {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder)?;
        }
        let mut file = File::create(&draft)?;
        file.write_all(contents.as_ref())?;
        file.sync_all()?;
        std::fs::rename(&draft, path)
    };
    write().map_err(|error| {
        let _ = std::fs::remove_file(&draft);
        Error::writing(path)(error)
    })
}

/// Whether this is what a killed [`write_atomically`] leaves behind.
pub(crate) fn is_draft(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == DRAFT)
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

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MEGABYTE + 1).unwrap();
        assert!(read_bytes(file.path(), MEGABYTE).unwrap_err().to_string().contains("limit of 1 MB"));
    }
}
