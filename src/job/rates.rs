//! Devices at different rates on one port, and bringing one to the others'.

use super::Job;
use super::view::DeviceView;
use crate::map::plan::Wishes;
use crate::map::{DeviceMap, LinkPart, Point, Value};
use crate::serial_line::Line;

impl Job {
    /// The line of most of the devices on this one's port, unless it has that itself. Of equals it is the faster.
    pub fn line_of_the_others(&self, view: &DeviceView) -> Option<Line> {
        let (link, device) = self.site.device(view.device.id)?;
        let lines = || link.devices.iter().map(|device| link.line_of(device));
        let commonest = lines().max_by_key(|line| (lines().filter(|other| other == line).count(), line.baud))?;
        Some(commonest).filter(|line| *line != link.line_of(device))
    }
}

impl DeviceView {
    /// The link settings that put it on this line, if its map can write them.
    pub fn wishes_for_line(&self, wanted: Line) -> Option<Wishes> {
        let (map, mut wishes) = (self.map(), Wishes::new());
        if wanted.baud != self.line.baud {
            let is_wanted = |point: &Point, value: &Value| point.whole_amount(value) == Some(wanted.baud);
            wishes.extend([link_setting(map, LinkPart::Baud, Some(wanted.baud), is_wanted)?]);
        }
        if wanted.framing != self.line.framing {
            let is_wanted = |point: &Point, value: &Value| {
                point.choice(value).is_some_and(|label| label.english.parse() == Ok(wanted.framing))
            };
            wishes.extend([link_setting(map, LinkPart::Framing, None, is_wanted)?]);
        }
        (wanted.ascii == self.line.ascii).then_some(wishes)
    }
}

/// The first of a point's choices, or the number itself, that is wanted and may be written.
fn link_setting(
    map: &DeviceMap,
    part: LinkPart,
    number: Option<u32>,
    is_wanted: impl Fn(&Point, &Value) -> bool,
) -> Option<(crate::map::PointId, Value)> {
    let point = map.points.iter().find(|point| point.spec.link == Some(part) && point.require_writable().is_ok())?;
    let mut values =
        point.spec.choices.keys().copied().chain(number.map(i64::from)).map(|number| Value::Number(number.into()));
    let value = values.find(|value| is_wanted(point, value) && point.check(value, &point.plain_scaling()).is_ok())?;
    Some((point.id, value))
}
