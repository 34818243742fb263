//! Reading users' files, and writing ours so that a crash leaves the old one whole.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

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
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MEGABYTE + 1).unwrap();
        assert!(read_bytes(file.path(), MEGABYTE).unwrap_err().to_string().contains("limit of 1 MB"));
    }
}
