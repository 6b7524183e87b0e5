//! Modbus ASCII: the same frames as RTU, spelled in hex between a colon and a line end, with a sum in place of the CRC.

use super::{Unit, rtu};

/// More than the longest frame, so that a line which never ends costs no memory.
const LONGEST_LINE: usize = 600;

fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte))
}

pub fn from_rtu(frame: &[u8]) -> Vec<u8> {
    let body = &frame[..frame.len().saturating_sub(2)];
    let digits: String = body.iter().chain([&checksum(body)]).map(|byte| format!("{byte:02X}")).collect();
    format!(":{digits}\r\n").into_bytes()
}

/// Takes the whole lines off a stream, and gives them as RTU frames. One whose sum is wrong gets a wrong CRC.
pub fn take_as_rtu(stream: &mut Vec<u8>) -> Vec<u8> {
    let mut frames = Vec::new();
    while let Some(end) = stream.iter().position(|byte| *byte == b'\n') {
        let line: Vec<u8> = stream.drain(..=end).collect();
        let start = line.iter().rposition(|byte| *byte == b':');
        match start.and_then(|start| bytes_of(line[start + 1..].trim_ascii_end())).as_deref() {
            Some(all @ [unit, pdu @ .., _]) => {
                frames.extend(rtu::frame(Unit(*unit), pdu));
                frames.last_mut().into_iter().for_each(|crc| *crc ^= checksum(all));
            }
            _ => frames.extend(line),
        }
    }
    if stream.len() > LONGEST_LINE {
        frames.append(stream);
    }
    frames
}

fn bytes_of(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, rest) = digits.as_chunks();
    let byte =
        |[high, low]: &[u8; 2]| Some((char::from(*high).to_digit(16)? << 4 | char::from(*low).to_digit(16)?) as u8);
    pairs.iter().map(byte).collect::<Option<_>>().filter(|_| rest.is_empty())
}
