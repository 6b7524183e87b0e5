//! The measurements of `cargo bench --features benchmarks`. They live here because they need the crate's private parts.

use crate::failure::Result;
use crate::files::Home;
use crate::link::{Address, Link};
use crate::map::Value;
use crate::map::plan::{Purpose, Wishes};
use crate::modbus::{Reply, Request, Unit, rtu};
use crate::serial_line::Line;
use crate::sim::{Plant, SimulatedWire};
use crate::sync::{Progress, Shared};
use crate::time::{Clock, millis};
use crate::trend::reopen::{self, Opening};
use crate::trend::{SeriesInfo, Trend, export};
use crate::ui::TrendView;
use crate::worker::{Bus, DeviceConfig, DeviceId, Hub, LinkId, Task, Watch, Worker};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub fn run() {
    let measured =
        tempfile::tempdir().map_err(|error| crate::files::cannot_write("".as_ref(), &error)).and_then(|folder| {
            [24, 247].into_iter().try_for_each(|units| an_hour_of_polling(folder.path(), units))?;
            writes_among_polls(folder.path())?;
            [2.4, 24.0].into_iter().try_for_each(|hours| a_long_recording(folder.path(), hours))
        });
    if let Err(failure) = measured {
        eprintln!("{failure}");
        std::process::exit(1);
    }
}

/// Megabytes, by the kernel's name for them. Linux only.
fn memory(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix(field)?.split_whitespace().nth(1)?.parse::<f64>().ok())
        .map_or(f64::NAN, |kilobytes| kilobytes / 1024.0)
}

/// Thermostats whose every register changes with each request, which is the most work for the worker.
fn link_to_thermostats(clock: &Clock, asked: Shared<(usize, Option<usize>)>) -> Result<Link> {
    let opener = SimulatedWire::opener_with(
        Shared::new(Plant::new([], clock.clone())?),
        Box::new(move |_, _, frame| {
            let (count, first_for_write) = &mut *asked.lock();
            *count += 1;
            let Ok(request @ Request::Read(block)) = Request::decode(&frame[1..frame.len() - 2]) else {
                return Ok(Vec::new());
            };
            *first_for_write = first_for_write.or((block.start == 1 && frame[0] == 17).then_some(*count));
            let words = block
                .places()
                .map(|place| match place.address {
                    1 => 1,
                    4 | 7 => 0,
                    6 => 250,
                    _ => *count as u16 % 300,
                })
                .collect();
            Ok(vec![(millis(5), rtu::frame(Unit(frame[0]), &request.encode_reply(&Reply::Values(words))))])
        }),
    );
    Ok(Link::new(Address::Serial("bench".into()), Line::at(19200), clock.clone(), opener))
}

fn poll_thermostats(bus: &mut Bus, units: u8) -> Result<()> {
    let map = crate::catalog::Catalog::default().by_id("mc220")?;
    for unit in 1..=units {
        bus.configure(DeviceId(unit.into()), DeviceConfig::new(Unit(unit), Arc::clone(&map)));
        bus.watch(DeviceId(unit.into()), &Watch::only(map.ids(["room"]).collect()));
    }
    bus.set_interval(Some(Duration::ZERO));
    Ok(())
}

fn an_hour_of_polling(folder: &Path, units: u8) -> Result<()> {
    let (clock, asked) = (Clock::simulated(), Shared::default());
    let mut bus =
        Bus::new(LinkId(0), link_to_thermostats(&clock, asked.clone())?, Hub::new(Home(folder.into()), || {}));
    poll_thermostats(&mut bus, units)?;
    let started = Instant::now();
    let [early, late] = [600, 3600].map(|until| {
        while clock.now() < Duration::from_secs(until) {
            clock.sleep_until(bus.poll());
        }
        memory("VmRSS")
    });
    let each = started.elapsed().as_secs_f64() * 1e6 / asked.lock().0 as f64;
    println!("{units} units for an hour: {each:.1} µs a poll; {early:.1} MB after 10 min, {late:.1} MB after 60");
    Ok(())
}

fn run_on<T: Send + 'static>(worker: &Worker, work: impl FnOnce(&mut Bus) -> Result<T> + Send + 'static) -> Result<T> {
    let (task, pending) = Task::new(move |bus, _| work(bus));
    worker.queue(task);
    pending.wait()
}

fn writes_among_polls(folder: &Path) -> Result<()> {
    let asked = Shared::default();
    let worker = Worker::spawn(
        LinkId(0),
        link_to_thermostats(&Clock::Real, asked.clone())?,
        Hub::new(Home(folder.into()), || {}),
    );
    run_on(&worker, |bus| poll_thermostats(bus, 30))?;
    let map = crate::catalog::Catalog::default().by_id("mc220")?;
    let wishes: Wishes =
        map.ids_where(|point| point.block.start == 7).into_iter().map(|id| (id, Value::Number(1.into()))).collect();
    let mut most = 0;
    for round in 0..50 {
        std::thread::sleep(millis(20 + round));
        asked.lock().1 = None;
        let (wishes, before) = (wishes.clone(), asked.lock().0);
        run_on(&worker, move |bus| bus.propose(DeviceId(17), &wishes, Purpose::Edit))?;
        most = most.max(asked.lock().1.map_or(usize::MAX, |first| first - before - 1));
    }
    println!("50 writes among 30 polled units: at most {most} polls began between a write and its first request");
    Ok(())
}

fn a_long_recording(folder: &Path, hours: f64) -> Result<()> {
    let (mut trend, mut random) = (Trend::default(), fastrand::Rng::with_seed(1));
    for index in 0..16 {
        let unit = Some(["V", "A", "Hz", "°C"][index % 4].to_owned());
        trend.add_series(
            0,
            SeriesInfo {
                column: format!("1:point{index}"),
                label: format!("Point {index}"),
                unit,
                ..SeriesInfo::default()
            },
            None,
        );
    }
    for row in 0..(hours * 36_000.0) as u32 {
        let values: [f64; 16] = std::array::from_fn(|index| {
            ((f64::from(row) / 9000.0 + index as f64).sin() * 1000.0 + 2200.0 + 30.0 * random.f64()).round() / 10.0
        });
        trend.push(0, 1.8e9 + f64::from(row) / 10.0, &values);
    }
    let (path, span) = (folder.join(format!("{hours}h.csv")), trend.extent().unwrap_or_default());
    export::write_csv(&path, span, crate::files::Reader::Script, &Progress::default(), &|lend| lend(&trend))?;
    drop(trend);
    let started = Instant::now();
    let Opening::Done(reopened) = reopen::open(&path, None, &Progress::default())? else { return Ok(()) };
    let opening = started.elapsed();
    let slowest = (0..14)
        .map(|halvings| {
            frame_time(&reopened.trend, (span.0 + 100.0, span.0 + 100.0 + (span.1 - span.0) / 2_f64.powi(halvings)))
        })
        .max();
    println!(
        "16 series for {hours} h: reopened in {opening:.2?}; a frame at the slowest of 14 zooms {:.2?}; peak {:.0} MB",
        slowest.unwrap_or_default(),
        memory("VmHWM")
    );
    Ok(())
}

/// The median time to lay out and tessellate the plot at 1920 × 1080.
fn frame_time(trend: &Trend, span: (f64, f64)) -> Duration {
    let (context, mut view) = (egui::Context::default(), TrendView::default());
    view.hold(span);
    let mut times: [Duration; 31] = std::array::from_fn(|_| {
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(1920.0, 1080.0))),
            ..Default::default()
        };
        let started = Instant::now();
        let mut output = context.run_ui(input, |ui| _ = view.ui(ui, trend, None));
        output.textures_delta.clear();
        std::hint::black_box(context.tessellate(output.shapes, 1.0));
        started.elapsed()
    });
    times.sort();
    times[times.len() / 2]
}
