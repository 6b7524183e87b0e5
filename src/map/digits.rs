//! How many decimals a measurement deserves on screen. Files, tests and writes keep every digit.

use super::panel::Widget;
use super::{DeviceMap, Lookup, Reading, Role, to_float};

/// The last digit is at most a 300th of the span, which shows 0 to 100 psi to a tenth.
fn decimals_for_span(span: f64) -> u32 {
    if span < 300.0 { (300.0 / span).log10().ceil() as u32 } else { u32::from(span < 3000.0) }
}

/// Five digits in all, and never fewer than its whole part has. More than three decimals only to show three digits.
fn decimals_for_size(number: f64) -> u32 {
    let for_digits = |digits: f64| (digits - 1.0 - number.abs().log10().floor()).max(0.0) as u32;
    if number == 0.0 { 0 } else { for_digits(5.0).min(3).max(for_digits(3.0)) }
}

impl DeviceMap {
    /// `None` where every digit is shown: of a setting, a total, or a whole-number reading with no known range.
    pub fn warranted_decimals(&self, reading: &Reading, lookup: Lookup) -> Option<u32> {
        let point = reading.point;
        if point.role != Role::Reading || point.is_state() || point.spec.show.is_some() || point.spec.seldom {
            return None;
        }
        let channel = self.tests.channels.iter().find(|channel| channel.value == point.key);
        let of_channel = channel.and_then(|channel| lookup(&channel.from).zip(lookup(&channel.to)));
        let of_gauge = || {
            self.panel.iter().flat_map(|card| &card.show).find_map(|widget| match widget {
                Widget::Gauges(gauges) => gauges.iter().find(|gauge| gauge.value == point.key).map(|gauge| gauge.span),
                _ => None,
            })
        };
        // A list's range is often just what the register can hold, which says nothing of the steps that matter.
        let span = of_channel.or_else(of_gauge).map(|(from, to)| (to - from).abs()).filter(|span| *span > 0.0);
        match (span.map(decimals_for_span), point.kind.is_float()) {
            (Some(decimals), true) => Some(decimals),
            (Some(decimals), false) => Some(decimals).filter(|decimals| *decimals < reading.scaling.decimals()),
            (None, true) => Some(decimals_for_size(to_float(reading.value.as_ref()?.decimal()?))),
            (None, false) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wider_range_shows_fewer_decimals() {
        assert_eq!([1.0, 10.0, 30.0, 100.0, 500.0, 5000.0].map(decimals_for_span), [3, 2, 1, 1, 1, 0]);
        assert_eq!([0.0, 0.00123, 0.987654, 6.6014, 230.1234, -1234567.8].map(decimals_for_size), [0, 5, 3, 3, 2, 0]);
    }
}
