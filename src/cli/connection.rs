//! One link and its devices, for the length of one command.

use super::arguments::{LinkOptions, Target, Targets};
use crate::catalog::{self, Catalog};
use crate::failure::{Failure, Result};
use crate::files::Home;
use crate::link::{self, Address, Link};
use crate::map::{DeviceMap, PointId};
use crate::serial_line::Line;
use crate::sim::{Plant, SimulatedWire};
use crate::sync::{Progress, Shared};
use crate::time::{Clock, millis};
use crate::worker::{Bus, DeviceConfig, DeviceId, Hub, LinkId, Readout, Tuning, Worker};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub const LINK: LinkId = LinkId(0);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C asks the work to stop in good order. A second one ends the program.
pub fn catch_interrupt() {
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::SeqCst) {
            std::process::exit(130);
        }
    });
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}

/// The user's folder is read only for a map that is not built in.
pub fn find_map(name: &str) -> Result<Arc<DeviceMap>> {
    catalog::built_in(name).unwrap_or_else(|| Catalog::read(&Home::locate()).find(name))
}

impl LinkOptions {
    pub fn line(&self, first: Option<&DeviceConfig>) -> Result<Line> {
        let factory = first.map_or(Line::at(9600), |device| device.map.link.line());
        Line { baud: self.baud.unwrap_or(factory.baud), framing: self.framing.unwrap_or(factory.framing) }
            .check()
            .map_err(Failure::Input)
    }

    pub fn tuning(&self) -> Tuning {
        Tuning {
            timeout_ms: self.timeout.map(|timeout| timeout.as_millis() as u32),
            retries: self.retries,
            extra_silence_ms: self.extra_silence,
            base: self.base,
            order: self.word_order.map(Into::into),
        }
    }

    pub fn devices(&self, link: &Address, words: &[String]) -> Result<Vec<DeviceConfig>> {
        let mut devices: Vec<DeviceConfig> = Vec::new();
        for word in words {
            let (unit, map) = word
                .split_once(':')
                .ok_or_else(|| bad_input!("“{word}” is not a device. Write UNIT:MAP, such as 1:gm100x.", word))?;
            let unit = link.parse_unit(unit)?;
            if devices.iter().any(|device| device.unit == unit) {
                return Err(bad_input!("Unit {unit} is named twice. Give each device its own id.", unit));
            }
            devices.push(DeviceConfig { tuning: self.tuning(), ..DeviceConfig::new(unit, find_map(map)?) });
        }
        Ok(devices)
    }
}

/// Nothing is opened until the first request, so that bad input is found first.
pub struct Connection {
    pub address: Address,
    pub devices: Vec<DeviceConfig>,
    pub hub: Arc<Hub>,
    worker: Worker,
}

impl Connection {
    pub fn new(address: &Address, line: Line, devices: Vec<DeviceConfig>) -> Result<Self> {
        let (opener, line) = match address {
            Address::Demo => (SimulatedWire::opener(Shared::new(Plant::demo()?)), Plant::DEMO_LINE),
            _ => (link::system_opener(), line),
        };
        let hub = Hub::new(Home::locate(), || {});
        let worker = Worker::spawn(LINK, Link::new(address.clone(), line, Clock::Real, opener), Arc::clone(&hub));
        let configs = devices.clone();
        worker.tell(move |bus| (0..).zip(configs).for_each(|(id, config)| bus.configure(DeviceId(id), config)));
        Ok(Self { address: address.clone(), devices, hub, worker })
    }

    fn of(link: &Address, words: &[String], options: &LinkOptions) -> Result<Self> {
        let devices = options.devices(link, words)?;
        Self::new(link, options.line(devices.first())?, devices)
    }

    pub fn to_one(Target { link, device, options }: &Target) -> Result<Self> {
        Self::of(link, std::slice::from_ref(device), options)
    }

    pub fn to_all(Targets { link, devices, options }: &Targets) -> Result<Self> {
        Self::of(link, devices, options)
    }

    pub fn first(&self) -> (DeviceId, &DeviceConfig) {
        (DeviceId(0), &self.devices[0])
    }

    pub fn each(&self) -> impl Iterator<Item = (DeviceId, &DeviceConfig)> {
        (0..).map(DeviceId).zip(&self.devices)
    }

    pub fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Bus, &Progress) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.worker.request(work).wait()
    }

    /// Shows a bar on a terminal, and passes Ctrl-C on as a cancel.
    pub fn run_with_progress<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Bus, &Progress) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        catch_interrupt();
        let (pending, bar) = (self.worker.request(work), indicatif::ProgressBar::new(100));
        loop {
            if let Some(result) = pending.poll() {
                bar.finish_and_clear();
                return result;
            }
            if is_interrupted() {
                pending.progress.cancel();
            }
            bar.set_position((pending.progress.fraction() * 100.0) as u64);
            std::thread::sleep(millis(10));
        }
    }

    /// Reads points and the device's identity, and warns if it is not the model of its map.
    pub fn read(&self, id: DeviceId, points: Vec<PointId>) -> Result<Readout> {
        let readout = self.run(move |bus, progress| bus.read(id, &points, true, progress))?;
        readout.snapshot.wrong_model().inspect(|warning| eprintln!("{warning}"));
        Ok(readout)
    }
}
