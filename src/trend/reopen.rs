//! Reading a recording back, also after a crash has cut it or a spreadsheet has saved it again.

use super::file::{self, FORMAT, SeriesFile};
use super::spelling::{self, DateOrder, Numbers, Unreadable};
use super::{Event, EventKind, SeriesInfo, Trend, flag_states};
use crate::failure::Result;
use crate::files::{self, MEGABYTE, encoding};
use crate::sync::Progress;
use crate::text::{Text, excerpt};
use crate::time::Seconds;
use csv::StringRecord;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

const SIZE_LIMIT: u64 = 8192 * MEGABYTE;
const COLUMN_LIMIT: usize = 20_000;
/// The heading must begin within this much of the start.
const START: u64 = MEGABYTE;

pub struct Reopened {
    pub trend: Trend,
    /// What was left out or assumed.
    pub notes: Vec<Text>,
}

pub enum Opening {
    Done(Reopened),
    /// Nothing in the file says whether its dates give the day or the month first. The text asks.
    NeedsDateOrder(Text),
}

struct Sheet {
    reader: csv::Reader<Box<dyn Read>>,
    headings: StringRecord,
    /// The column of the times. A spreadsheet may have put empty ones before it.
    first: usize,
    delimiter: u8,
    size: u64,
    ends_in_line_break: bool,
}

impl Sheet {
    fn open(path: &Path) -> Result<Self> {
        let unreadable = |error: io::Error| files::cannot_read(path, &error);
        let mut file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if size > SIZE_LIMIT {
            return Err(files::too_large(path, SIZE_LIMIT));
        }
        let (mut start, mut end) = (Vec::new(), Vec::new());
        (&mut file).take(START).read_to_end(&mut start).map_err(unreadable)?;
        file.seek(SeekFrom::Start(size.saturating_sub(2)))
            .and_then(|_| file.read_to_end(&mut end))
            .and_then(|_| file.rewind())
            .map_err(unreadable)?;

        let (text, encoding) = encoding::decode(&start);
        let is_time = |cell: &str| {
            cell.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\u{feff}').eq_ignore_ascii_case("time")
        };
        let delimiter = text
            .lines()
            .find_map(|line| ",;\t|".chars().find(|mark| line.contains(*mark) && line.split(*mark).any(is_time)));
        let not_ours = || {
            bad_input!(
                "{path} is not a recording: no column is headed “time”. Choose a file that panelwright recorded.",
                path = path.display()
            )
        };
        let delimiter = delimiter.ok_or_else(not_ours)? as u8;
        let decoded = encoding_rs_io::DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .bom_override(true)
            .build(BufReader::new(file));
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(Box::new(decoded) as Box<dyn Read>);
        let found = reader
            .records()
            .map_while(|record| record.ok())
            .find_map(|record| Some((record.iter().position(is_time)?, record)));
        let (first, headings) = found.ok_or_else(not_ours)?;
        if headings.len() > COLUMN_LIMIT {
            return Err(bad_input!(
                "{path} has more than the limit of {limit} columns. Check that it is the right file.",
                path = path.display(),
                limit = COLUMN_LIMIT
            ));
        }
        Ok(Self {
            reader,
            headings,
            first,
            delimiter,
            size,
            ends_in_line_break: end.iter().any(|byte| matches!(byte, b'\n' | b'\r')),
        })
    }

    /// The next row that is not blank.
    fn next(&mut self, record: &mut StringRecord, path: &Path) -> Result<bool> {
        while self.reader.read_record(record).map_err(|error| files::cannot_read(path, &error.into()))? {
            if record.iter().any(|cell| !cell.trim().is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A number above 12 is a day, and so is the one that moves on at midnight. The error is an example of the doubt.
    fn date_order(mut self, path: &Path) -> Result<Result<DateOrder, String>> {
        let (mut record, mut example, mut first_date) = (StringRecord::new(), None, None);
        while self.next(&mut record, path)? {
            let text = record.get(self.first).unwrap_or_default();
            let Some((a, b)) = spelling::day_and_month(text) else {
                let is_remark = !text.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '\'')
                    || spelling::parse_time(text, DateOrder::DayFirst, 0.0).is_none();
                if is_remark { continue } else { break }
            };
            let (first_a, first_b) = *first_date.get_or_insert((a, b));
            if a > 12 || (b <= 12 && a != first_a) {
                return Ok(Ok(DateOrder::DayFirst));
            } else if b > 12 || b != first_b {
                return Ok(Ok(DateOrder::MonthFirst));
            }
            example = example.or_else(|| (a != b).then(|| text.to_owned()));
        }
        Ok(example.map_or(Ok(DateOrder::DayFirst), Err))
    }
}

pub fn is_recording(path: &Path) -> bool {
    Sheet::open(path).is_ok()
}

pub fn open(path: &Path, order: Option<DateOrder>, progress: &Progress) -> Result<Opening> {
    let order = match order.map_or_else(|| Sheet::open(path)?.date_order(path), |order| Ok(Ok(order)))? {
        Ok(order) => order,
        Err(example) => {
            return Ok(Opening::NeedsDateOrder(say!(
                "The date in “{example}” could have its day or its month first.",
                example
            )));
        }
    };
    let sheet = Sheet::open(path)?;
    let mut reader = Reader {
        path,
        order,
        numbers: Numbers::default(),
        columns: Vec::new(),
        opened: Reopened { trend: Trend::default(), notes: Vec::new() },
    };
    reader.numbers.comma_separates = sheet.delimiter == b',';
    let is_described = reader.read_headings(&sheet);
    reader.read_rows(sheet, progress)?;
    if let Err(failure) = reader.read_events() {
        reader.opened.notes.push(failure.text().clone());
    }
    let Reopened { trend, notes } = &mut reader.opened;
    if trend.extent().is_none() {
        return Err(bad_input!("{path} holds no samples. Choose another recording.", path = path.display()));
    }
    if trend.is_trimmed {
        notes.push(say!(
            "The recording is longer than memory allows, so only its last part is shown. The file is unchanged."
        ));
    }
    for series in trend.series.iter_mut().filter(|series| !is_described && series.info.unit.is_none()) {
        if series.column.values().iter().all(|value| value.is_nan() || *value == 0.0 || *value == 1.0) {
            series.info.states = flag_states();
        }
    }
    Ok(Opening::Done(reader.opened))
}

struct Reader<'a> {
    path: &'a Path,
    order: DateOrder,
    numbers: Numbers,
    /// The sheet's column for each series.
    columns: Vec<usize>,
    opened: Reopened,
}

/// Undoes what keeps a spreadsheet from taking text for a formula.
fn as_typed(cell: &str) -> &str {
    cell.strip_prefix('\'').unwrap_or(cell)
}

impl Reader<'_> {
    /// Says whether the series' names and limits were found beside the recording.
    fn read_headings(&mut self, sheet: &Sheet) -> bool {
        let described = files::read_text(&file::series_path(self.path), 16 * MEGABYTE)
            .ok()
            .and_then(|text| serde_json::from_str::<SeriesFile>(&text).ok());
        let described = described
            .filter(|described| described.format <= FORMAT)
            .map(|described| described.series)
            .unwrap_or_default();
        let mut links = Vec::new();
        for (index, heading) in sheet
            .headings
            .iter()
            .enumerate()
            .filter(|(index, heading)| *index != sheet.first && !heading.trim().is_empty())
        {
            let heading = as_typed(heading.trim());
            let (column, unit) = heading
                .strip_suffix(']')
                .and_then(|rest| rest.split_once(" ["))
                .map_or((heading, None), |(column, unit)| (column, Some(unit)));
            let plain = || SeriesInfo {
                column: column.into(),
                label: column.into(),
                unit: unit.map(str::to_owned),
                ..SeriesInfo::default()
            };
            let link = column.rsplit_once('/').map(|(link, _)| link);
            let track = links.iter().position(|known| *known == link).unwrap_or_else(|| {
                links.push(link);
                links.len() - 1
            });
            self.opened.trend.add_series(
                track as u32,
                described.iter().find(|info| info.column == column).cloned().unwrap_or_else(plain),
                None,
            );
            self.columns.push(index);
        }
        !described.is_empty()
    }

    fn read_rows(&mut self, mut sheet: Sheet, progress: &Progress) -> Result<()> {
        let (mut record, mut following) = (StringRecord::new(), StringRecord::new());
        let (mut values, mut previous) = (vec![f64::NAN; self.columns.len()], f64::MIN);
        let (mut has_more, mut skipped) = (sheet.next(&mut following, self.path)?, Skipped::default());
        while has_more {
            std::mem::swap(&mut record, &mut following);
            has_more = sheet.next(&mut following, self.path)?;
            let (line, read) = record.position().map_or((0, 0), |position| (position.line(), position.byte()));
            progress.set(read as usize, sheet.size as usize);
            if progress.is_cancelled() {
                return Err(bad_input!("Cancelled."));
            }
            if !has_more && !sheet.ends_in_line_break {
                // Half of "24.3" is a number too.
                record.truncate(record.len() - 1);
                self.opened.notes.push(say!(
                    "Line {line} has no line end and may be cut short, so its last cell is left out.",
                    line
                ));
                if record.len() <= sheet.first + 1 {
                    break;
                }
            }
            let time_text = record.get(sheet.first).unwrap_or_default();
            let Some(time) = spelling::parse_time(time_text, self.order, previous) else {
                skipped.note(line, time_text);
                continue;
            };
            let path = self.path.display();
            if time < previous {
                return Err(bad_input!(
                    "{path}, line {line}: the time runs backwards. Sort the rows by time, oldest first.",
                    path,
                    line
                ));
            }
            for (value, column) in values.iter_mut().zip(&self.columns) {
                let cell = record.get(*column).unwrap_or_default();
                *value = match self.numbers.parse(cell) {
                    Ok(number) => number,
                    Err(Unreadable::NotANumber) => skipped.note(line, cell),
                    Err(Unreadable::Ambiguous) => {
                        return Err(bad_input!(
                            "{path}, line {line}: “{cell}” could be a fraction or thousands. Save it without thousands separators.",
                            path,
                            line,
                            cell
                        ));
                    }
                };
            }
            self.push(time, &values);
            previous = time;
        }
        self.opened.notes.extend(skipped.into_note());
        Ok(())
    }

    /// A row is one link's poll cycle, so in it the other links' cells are empty without being gaps.
    fn push(&mut self, time: Seconds, values: &[f64]) {
        let trend = &mut self.opened.trend;
        for index in 0..trend.tracks.len() {
            let track = &trend.tracks[index];
            let has_value =
                || trend.series.iter().zip(values).any(|(series, value)| series.track == index && !value.is_nan());
            let is_overdue = || {
                track.times.last().is_some_and(|last| time - last > 1.5 * track.usual_spacing())
                    && values.iter().all(|value| value.is_nan())
            };
            if trend.tracks.len() == 1 || has_value() || is_overdue() {
                trend.push(index as u32, time, values);
            }
        }
    }

    fn read_events(&mut self) -> Result<()> {
        let path = file::events_path(self.path);
        if !path.exists() {
            return Ok(());
        }
        let (mut sheet, mut record, mut skipped) = (Sheet::open(&path)?, StringRecord::new(), Skipped::default());
        while sheet.next(&mut record, &path)? {
            let cell = |index: usize| as_typed(record.get(sheet.first + index).unwrap_or_default());
            let kind = EventKind::ALL.into_iter().find(|kind| kind.name() == cell(1).trim()).unwrap_or(EventKind::Note);
            match spelling::parse_time(cell(0), self.order, f64::MIN) {
                Some(time) => {
                    self.opened.trend.add_event(Event { time, kind, device: cell(2).into(), text: cell(3).into() })
                }
                None => drop(skipped.note(record.position().map_or(0, csv::Position::line), cell(0))),
            }
        }
        self.opened.notes.extend(
            skipped.into_note().map(|note| Text::in_each_language(|| format!("{}: {note}", files::name_of(&path)))),
        );
        Ok(())
    }
}

#[derive(Default)]
struct Skipped {
    count: usize,
    first: Option<(u64, String)>,
}

impl Skipped {
    /// Gives the gap that takes the cell's place.
    fn note(&mut self, line: u64, cell: &str) -> f64 {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, excerpt(cell)));
        f64::NAN
    }

    fn into_note(self) -> Option<Text> {
        let (line, cell) = self.first?;
        Some(say!(
            "Cells that are no time or number, and are left out: {count}. The first is “{cell}” on line {line}.",
            count = self.count,
            cell,
            line
        ))
    }
}
