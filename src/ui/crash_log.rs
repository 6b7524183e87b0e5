//! A log file to send after a crash.

use crate::files::{Home, MEGABYTE};
use crate::time;
use std::io::Write;
use std::path::PathBuf;

const LOG: &str = "panelwright.log";
/// Left by a panic, so that the next start can point to the log.
const MARK: &str = "crashed";

struct FileLog(PathBuf);

impl log::Log for FileLog {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.level() <= log::Level::Warn
    }

    fn log(&self, record: &log::Record) {
        if self.0.metadata().is_ok_and(|file| file.len() > MEGABYTE) {
            let _ = std::fs::rename(&self.0, self.0.with_extension("old.log"));
        }
        // There is nowhere left to report a log that cannot be written.
        if let Ok(mut file) = std::fs::File::options().append(true).create(true).open(&self.0) {
            let _ = writeln!(
                file,
                "{} {} {}: {}",
                time::iso(time::wall_clock()),
                record.level(),
                record.target(),
                record.args()
            );
        }
    }

    fn flush(&self) {}
}

/// Starts logging, and gives the log's path if the last run ended in a crash.
pub fn install(home: &Home) -> Option<PathBuf> {
    let (path, mark) = (home.prepare(LOG), home.0.join(MARK));
    let has_crashed = std::fs::remove_file(&mark).is_ok();
    if log::set_logger(Box::leak(Box::new(FileLog(path.clone())))).is_ok() {
        log::set_max_level(log::LevelFilter::Warn);
    }
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let (version, system) = (env!("CARGO_PKG_VERSION"), std::env::consts::OS);
        log::error!("panelwright {version} on {system} {panic}\n{}", std::backtrace::Backtrace::force_capture());
        let _ = std::fs::write(&mark, "");
        usual(panic);
    }));
    has_crashed.then_some(path)
}

/// For a panic that was recovered from.
pub fn dismiss(home: &Home) {
    let _ = std::fs::remove_file(home.0.join(MARK));
}
