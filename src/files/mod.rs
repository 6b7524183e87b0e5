//! Reading and writing users' files safely, whatever they hold.

pub mod encoding;
pub mod ron;
pub mod saver;

use crate::failure::{Failure, Result};
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

pub const MEGABYTE: u64 = 1 << 20;

/// The folder for preferences, backups, the journal and the user's maps.
#[derive(Clone, Debug)]
pub struct Home(pub PathBuf);

impl Home {
    pub fn locate() -> Self {
        let chosen = std::env::var_os("PANELWRIGHT_HOME").filter(|path| !path.is_empty()).map(PathBuf::from);
        let usual = || directories::BaseDirs::new().map(|dirs| dirs.data_local_dir().join("panelwright"));
        Self(chosen.or_else(usual).unwrap_or_else(|| PathBuf::from(".panelwright")))
    }

    pub fn maps(&self) -> PathBuf {
        self.0.join("maps")
    }

    /// Claims a file for this window until the result is dropped. A home that cannot hold locks hinders nobody.
    pub fn claim(&self, path: &Path) -> Result<Option<File>> {
        let name = checksum(real_path(path).as_os_str().as_encoded_bytes());
        let lock = File::create(self.prepare(format!("locks/{name:016x}"))).ok();
        match lock.as_ref().map(File::try_lock) {
            Some(Err(std::fs::TryLockError::WouldBlock)) => {
                Err(bad_input!("{path} is open in another window. Close that one first.", path = path.display()))
            }
            _ => Ok(lock),
        }
    }

    /// A path in the home, with its folder made. A folder that cannot be made shows when the file is written.
    pub fn prepare(&self, relative: impl AsRef<Path>) -> PathBuf {
        let path = self.0.join(relative);
        let _ = std::fs::create_dir_all(folder_of(&path));
        path
    }
}

pub fn checksum(bytes: &[u8]) -> u64 {
    crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(bytes)
}

/// The one spelling of a path, whether or not the file exists yet.
pub fn real_path(path: &Path) -> PathBuf {
    let in_real_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub fn cannot_read(path: &Path, error: &io::Error) -> Failure {
    let path = path.display();
    match error.kind() {
        ErrorKind::NotFound => bad_input!("{path} does not exist. Check the name and the folder.", path),
        _ => bad_input!("Cannot read {path}: {error}. Check that it is a file and that you may open it.", path, error),
    }
}

pub fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    let path = path.display();
    match error.kind() {
        ErrorKind::AlreadyExists => {
            bad_input!("{path} already exists and is never overwritten. Choose another name.", path)
        }
        ErrorKind::NotFound => {
            bad_input!("Cannot write {path}: its folder does not exist. Choose another folder.", path)
        }
        ErrorKind::StorageFull => bad_input!("Cannot write {path}: the disk is full. Free some space.", path),
        _ => bad_input!(
            "Cannot write {path}: {error}. Close any program that has it open, or choose another folder.",
            path,
            error
        ),
    }
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|error| cannot_read(path, &error))?;
    if bytes.len() as u64 > limit {
        return Err(too_large(path, limit));
    }
    Ok(bytes)
}

pub fn too_large(path: &Path, limit: u64) -> Failure {
    bad_input!(
        "{path} is larger than the limit of {megabytes} MB. Check that it is the right file.",
        path = path.display(),
        megabytes = limit / MEGABYTE
    )
}

pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    Ok(encoding::decode(&read_bytes(path, limit)?).0)
}

/// Replaces a file so that a crash leaves either the old one or the new one, whole.
pub fn replace(path: &Path, content: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        // Through a symbolic link it is the target that is replaced.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return std::fs::write(&target, content);
        }
        let mut draft = tempfile::Builder::new()
            .prefix(".panelwright-")
            .make_in(folder_of(&target), |path| File::create_new(path))?;
        draft.write_all(content)?;
        draft.as_file().sync_all()?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.persist(&target).map(drop).map_err(|failed| failed.error)
    };
    write().map_err(|error| cannot_write(path, &error))
}

/// Writes a file that must not exist yet.
pub fn create(path: &Path, content: &[u8]) -> Result<File> {
    File::create_new(path)
        .and_then(|mut file| file.write_all(content).map(|()| file))
        .map_err(|error| cannot_write(path, &error))
}

/// `path`, or the same name with a number, so that nothing is overwritten.
pub fn unused(path: PathBuf) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let extension = path.extension().unwrap_or_default().to_string_lossy().into_owned();
    let numbered = (2..).map(|number| path.with_file_name(format!("{stem}-{number}.{extension}")));
    std::iter::once(path.clone()).chain(numbered).find(|candidate| !candidate.exists()).unwrap_or(path.clone())
}

/// A user's text as a CSV cell that no spreadsheet takes for a formula.
pub fn inert(text: &str) -> String {
    let risky = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r', '\'']);
    if risky { format!("'{text}") } else { text.to_owned() }
}

/// Who a CSV file is for.
#[derive(Clone, Copy)]
pub enum Reader {
    Script,
    /// Excel reads UTF-8 as ANSI unless it begins with a mark.
    Spreadsheet,
}

impl Reader {
    pub fn mark(self) -> &'static [u8] {
        match self {
            Self::Script => b"",
            Self::Spreadsheet => "\u{feff}".as_bytes(),
        }
    }
}

pub fn csv_line<S: AsRef<[u8]>>(cells: impl IntoIterator<Item = S>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    // Writing to memory does not fail.
    let _ = writer.write_record(cells);
    writer.into_inner().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_claimed_by_one_window_at_a_time() {
        let folder = tempfile::tempdir().unwrap();
        let (home, site) = (Home(folder.path().into()), Path::new("site.ron"));
        let claim = home.claim(site).unwrap();
        assert!(home.claim(site).is_err() && home.claim("other.ron".as_ref()).is_ok());
        claim.unwrap().unlock().unwrap();
        assert!(home.claim(site).is_ok());
    }

    #[test]
    fn formulas_stay_text() {
        assert_eq!(inert("=1+1"), "'=1+1");
        assert_eq!(inert(" @SUM(A1)"), "' @SUM(A1)");
        assert_eq!(inert("Pump 1"), "Pump 1");
    }

    #[test]
    fn a_file_past_its_limit_is_refused_and_a_replaced_one_is_whole() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.ron");
        replace(&path, b"old").unwrap();
        replace(&path, &[b'x'; MEGABYTE as usize + 1]).unwrap();
        assert!(read_bytes(&path, MEGABYTE).unwrap_err().to_string().contains("limit of 1 MB"));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
        assert_eq!(unused(path), folder.path().join("a-2.ron"));
    }
}
