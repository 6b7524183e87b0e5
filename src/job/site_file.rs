//! The file that a window keeps its site in. No two windows keep the same one, and nobody's changes are saved over.

use crate::failure::Result;
use crate::files::saver::Saver;
use crate::files::{self, Home};
use crate::site::{SIZE_LIMIT, Site};
use crate::sync::Shared;
use crate::text::Text;
use crate::time;
use crate::worker::Hub;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
pub struct SiteFile {
    path: PathBuf,
    /// Held until the last save that waits has been done.
    _claim: Arc<Option<File>>,
    /// Of what we last read or wrote there.
    checksum: Shared<Option<u64>>,
}

fn checksum_of(path: &Path) -> Option<u64> {
    files::read_bytes(path, SIZE_LIMIT).ok().map(|bytes| files::checksum(&bytes))
}

impl SiteFile {
    fn claim(home: &Home, path: &Path) -> Result<Self> {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let claim = Arc::new(home.claim(&path)?);
        Ok(Self { checksum: Shared::new(checksum_of(&path)), path, _claim: claim })
    }

    /// Each untitled site gets a file of its own, so that starting a new one never loses the last.
    fn untitled(home: &Home) -> Result<Self> {
        let claim = |name: String| Self::claim(home, &files::unused(home.prepare(format!("sites/site-{name}.ron"))));
        claim(time::file_stamp()).or_else(|_| claim(format!("{}-{}", time::file_stamp(), std::process::id())))
    }

    fn save(&self, site: &Site) -> Result<()> {
        let mut ours = self.checksum.lock();
        if checksum_of(&self.path).is_some_and(|found| Some(found) != *ours) {
            return Err(bad_input!(
                "{path} was changed by another program, so it is not saved over. Save the site under another name.",
                path = self.path.display()
            ));
        }
        let text = site.to_ron();
        if text.len() as u64 > SIZE_LIMIT {
            return Err(bad_input!(
                "The site has grown past {limit} MB and could not be opened again, so it is not saved. Copy its file, then remove the devices that are finished.",
                limit = SIZE_LIMIT / files::MEGABYTE
            ));
        }
        files::replace(&self.path, text.as_bytes())?;
        *ours = Some(files::checksum(text.as_bytes()));
        Ok(())
    }
}

pub enum Keeping {
    /// The demo is not kept.
    Nowhere,
    /// It gets its file with its first change.
    Untitled,
    File(SiteFile),
}

pub struct Keeper {
    hub: Arc<Hub>,
    keeping: Keeping,
    saved: Site,
    pub saver: Saver,
}

fn start_saver(hub: &Arc<Hub>) -> Saver {
    let hub = Arc::clone(hub);
    Saver::start(move || hub.wake())
}

impl Keeper {
    pub fn start(hub: &Arc<Hub>) -> Self {
        Self { hub: Arc::clone(hub), keeping: Keeping::Untitled, saved: Site::default(), saver: start_saver(hub) }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Keeping::File(file) = &self.keeping { Some(&file.path) } else { None }
    }

    pub fn trouble(&self) -> Option<Text> {
        self.saver.trouble()
    }

    pub fn save_if_changed(&mut self, site: &Site) {
        if *site != self.saved {
            self.save(site);
        }
    }

    fn save(&mut self, site: &Site) {
        self.saved = site.clone();
        let file = match &self.keeping {
            Keeping::Nowhere => return,
            Keeping::Untitled => SiteFile::untitled(&self.hub.home),
            Keeping::File(file) => Ok(file.clone()),
        };
        if let Ok(file) = &file {
            self.keeping = Keeping::File(file.clone());
        }
        let site = site.clone();
        self.saver.save("site", move || file.clone()?.save(&site));
    }

    /// Waits until all that was handed to the saver is on the disk, or has failed to get there.
    fn flush(&mut self) {
        self.saver = start_saver(&self.hub);
    }

    /// Claims a file, which may be the one that is open, as it is on the disk now.
    fn claim(&mut self, path: &Path) -> Result<SiteFile> {
        match &self.keeping {
            Keeping::File(own) if files::real_path(&own.path) == files::real_path(path) => {
                let own = own.clone();
                self.flush();
                // The flush has dropped any save that failed. If this site stays open, it must be saved again.
                self.saved = Site::default();
                Ok(SiteFile { checksum: Shared::new(checksum_of(path)), ..own })
            }
            _ => SiteFile::claim(&self.hub.home, path),
        }
    }

    pub fn save_as(&mut self, site: &Site, path: &Path) -> Result<()> {
        self.keeping = Keeping::File(self.claim(path)?);
        self.save(site);
        Ok(())
    }

    /// The claim comes first, so that what is read is the last that any window wrote.
    pub fn load(&mut self, path: &Path) -> Result<(Site, Keeping)> {
        let file = self.claim(path)?;
        Ok((Site::load(&file.path)?, Keeping::File(file)))
    }

    pub fn take_on(&mut self, site: &Site, keeping: Keeping) {
        self.flush();
        (self.saved, self.keeping) = (site.clone(), keeping);
    }
}
