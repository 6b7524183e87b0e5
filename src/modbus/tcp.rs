//! Modbus TCP frames: a seven-byte header before the PDU.

use super::Unit;

const HEADER: usize = 7;

#[derive(Debug, PartialEq, Eq)]
pub struct Frame {
    pub transaction: u16,
    pub unit: Unit,
    pub pdu: Vec<u8>,
}

/// The stream is not Modbus TCP, or is out of step for good.
#[derive(Debug, PartialEq, Eq)]
pub struct NotModbus;

impl Frame {
    pub fn encode(&self) -> Vec<u8> {
        let length = self.pdu.len() as u16 + 1;
        [&self.transaction.to_be_bytes()[..], &[0, 0], &length.to_be_bytes(), &[self.unit.0], &self.pdu].concat()
    }

    /// Takes the first frame off a stream, once all of it is there.
    pub fn take(stream: &mut Vec<u8>) -> Result<Option<Self>, NotModbus> {
        let Some(&[id_high, id_low, protocol_high, protocol_low, length_high, length, unit]) =
            stream.first_chunk::<HEADER>()
        else {
            return Ok(None);
        };
        if (protocol_high, protocol_low, length_high) != (0, 0, 0) || length < 2 {
            return Err(NotModbus);
        }
        let end = HEADER + usize::from(length) - 1;
        if stream.len() < end {
            return Ok(None);
        }
        let pdu = stream.drain(..end).skip(HEADER).collect();
        Ok(Some(Self { transaction: u16::from_be_bytes([id_high, id_low]), unit: Unit(unit), pdu }))
    }
}
