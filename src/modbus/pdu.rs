//! The part of a frame that RTU and TCP share: a function code and its data.

use super::{Block, Exception, MAX_WRITE_BITS, MAX_WRITE_REGISTERS, Place, Table};

const ERROR_FLAG: u8 = 0x80;
const COIL_ON: u16 = 0xFF00;
const DESCRIBE: [u8; 4] = [43, 0x0E, 1, 0];
/// The bytes of a reply to function 43 before its first object. The last counts the objects.
const DESCRIPTION_HEAD: usize = 7;

/// A bit travels in these as a word that is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// Functions 01 to 04.
    Read(Block),
    /// Functions 05 and 06.
    WriteOne(Place, u16),
    /// Functions 15 and 16.
    WriteMany(Block, Vec<u16>),
    /// Function 08, returning the query's data.
    Loopback(u16),
    /// Function 17.
    Identify,
    /// Function 43, for the basic identification: maker, model and revision.
    Describe,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Values(Vec<u16>),
    Done,
    Identity(Vec<u8>),
    Refused(Exception),
}

impl Request {
    pub fn function(&self) -> u8 {
        match self {
            Self::Read(block) => match block.table {
                Table::Coil => 1,
                Table::Discrete => 2,
                Table::Holding => 3,
                Table::Input => 4,
            },
            Self::WriteOne(place, _) if place.table.holds_bits() => 5,
            Self::WriteOne(..) => 6,
            Self::Loopback(_) => 8,
            Self::WriteMany(block, _) if block.table.holds_bits() => 15,
            Self::WriteMany(..) => 16,
            Self::Identify => 17,
            Self::Describe => 43,
        }
    }

    pub fn block(&self) -> Option<Block> {
        match self {
            Self::Read(block) | Self::WriteMany(block, _) => Some(*block),
            Self::WriteOne(place, _) => Some(Block::single(*place)),
            Self::Loopback(_) | Self::Identify | Self::Describe => None,
        }
    }

    pub fn written(&self) -> Option<&[u16]> {
        match self {
            Self::WriteOne(_, word) => Some(std::slice::from_ref(word)),
            Self::WriteMany(_, words) => Some(words),
            _ => None,
        }
    }

    /// Whether a good reply repeats the request byte for byte, as an adapter's echo does.
    pub fn is_answered_by_itself(&self) -> bool {
        matches!(self, Self::WriteOne(..) | Self::Loopback(_))
    }

    fn head(&self) -> Vec<u8> {
        let words = match self {
            Self::Read(block) | Self::WriteMany(block, _) => [block.start, block.count() as u16],
            Self::WriteOne(place, word) if place.table.holds_bits() => {
                [place.address, if *word == 0 { 0 } else { COIL_ON }]
            }
            Self::WriteOne(place, word) => [place.address, *word],
            Self::Loopback(word) => [0, *word],
            Self::Identify => return vec![self.function()],
            Self::Describe => return DESCRIBE.into(),
        };
        std::iter::once(self.function()).chain(words.into_iter().flat_map(u16::to_be_bytes)).collect()
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut pdu = self.head();
        if let Self::WriteMany(block, words) = self {
            push_counted(&mut pdu, &pack(block.table, words));
        }
        pdu
    }

    /// Reads a request as a device would, with the exception that it deserves if it is malformed.
    pub fn decode(pdu: &[u8]) -> Result<Self, Exception> {
        let table = match pdu {
            [1 | 5 | 15, ..] => Table::Coil,
            [2, ..] => Table::Discrete,
            [4, ..] => Table::Input,
            [3 | 6 | 16, ..] | [8, 0, 0, ..] => Table::Holding,
            _ if pdu == DESCRIBE => return Ok(Self::Describe),
            [17] => return Ok(Self::Identify),
            _ => return Err(Exception::ILLEGAL_FUNCTION),
        };
        let [function, a, b, c, d, rest @ ..] = pdu else { return Err(Exception::ILLEGAL_VALUE) };
        let (address, word) = (u16::from_be_bytes([*a, *b]), u16::from_be_bytes([*c, *d]));
        let block = |most: u16| match word {
            count if (1..=most).contains(&count) => {
                Block::new(table, address.into(), count.into()).ok_or(Exception::ILLEGAL_ADDRESS)
            }
            _ => Err(Exception::ILLEGAL_VALUE),
        };
        let place = Place { table, address };
        match (function, rest) {
            (1..=4, []) => block(table.max_read()).map(Self::Read),
            (5, []) if word == 0 || word == COIL_ON => Ok(Self::WriteOne(place, u16::from(word != 0))),
            (6, []) => Ok(Self::WriteOne(place, word)),
            (8, []) => Ok(Self::Loopback(word)),
            (15 | 16, [count, data @ ..]) if usize::from(*count) == data.len() => {
                let block = block(if table.holds_bits() { MAX_WRITE_BITS } else { MAX_WRITE_REGISTERS })?;
                unpack(block, data).map(|words| Self::WriteMany(block, words)).ok_or(Exception::ILLEGAL_VALUE)
            }
            _ => Err(Exception::ILLEGAL_VALUE),
        }
    }

    /// How long a good reply is. Functions 17 and 43 have no fixed length, so they get a generous guess.
    pub fn usual_reply_length(&self) -> usize {
        match self {
            Self::Read(block) => 2 + data_length(*block),
            Self::Identify | Self::Describe => 100,
            _ => 5,
        }
    }

    /// The length of the reply that begins so, if this can begin one. While more must come to tell, it is more than is there.
    pub fn reply_length(&self, start: &[u8]) -> Option<usize> {
        let [function, second] = *start.first_chunk()?;
        if function == self.function() | ERROR_FLAG {
            return Some(2);
        }
        let length = match self {
            Self::Read(block) if usize::from(second) != data_length(*block) => return None,
            Self::Identify => 2 + usize::from(second),
            Self::Describe if second != DESCRIBE[1] => return None,
            Self::Describe => description_length(start),
            _ => self.usual_reply_length(),
        };
        (function == self.function()).then_some(length)
    }

    /// `None` unless `pdu` is a well-formed answer to exactly this request.
    pub fn decode_reply(&self, pdu: &[u8]) -> Option<Reply> {
        let [function, second, data @ ..] = pdu else { return None };
        if self.reply_length(pdu)? != pdu.len() {
            return None;
        }
        match self {
            _ if function & ERROR_FLAG != 0 => Some(Reply::Refused(Exception(*second))),
            Self::Read(block) => unpack(*block, data).map(Reply::Values),
            Self::Identify | Self::Describe => Some(Reply::Identity(data.to_vec())),
            _ => (pdu == self.head()).then_some(Reply::Done),
        }
    }

    pub fn encode_reply(&self, reply: &Reply) -> Vec<u8> {
        let mut pdu = vec![self.function()];
        match reply {
            Reply::Values(words) => {
                push_counted(&mut pdu, &pack(self.block().map_or(Table::Holding, |block| block.table), words))
            }
            Reply::Identity(data) if *self == Self::Describe => pdu.extend([DESCRIBE[1]].iter().chain(data)),
            Reply::Identity(data) => push_counted(&mut pdu, data),
            Reply::Done => return self.head(),
            Reply::Refused(exception) => return exception.encode(self.function()),
        }
        pdu
    }
}

impl Exception {
    pub fn encode(self, function: u8) -> Vec<u8> {
        vec![function | ERROR_FLAG, self.0]
    }
}

pub(super) fn description_length(pdu: &[u8]) -> usize {
    let objects = pdu.get(DESCRIPTION_HEAD - 1).copied().unwrap_or_default();
    (0..objects).fold(DESCRIPTION_HEAD, |at, _| at + 2 + pdu.get(at + 1).map_or(0, |length| usize::from(*length)))
}

/// The objects of a reply to function 43, each with its number.
pub fn described_objects(data: &[u8]) -> Vec<(u8, String)> {
    let (mut rest, mut objects) = (data.get(DESCRIPTION_HEAD - 2..).unwrap_or_default(), Vec::new());
    while let [number, length, after @ ..] = rest
        && let Some((text, after)) = after.split_at_checked((*length).into())
    {
        objects.push((*number, String::from_utf8_lossy(text).trim_matches(['\0', ' ']).to_owned()));
        rest = after;
    }
    objects
}

fn data_length(block: Block) -> usize {
    if block.table.holds_bits() { block.count().div_ceil(8) } else { 2 * block.count() }
}

fn push_counted(pdu: &mut Vec<u8>, data: &[u8]) {
    pdu.push(data.len() as u8);
    pdu.extend(data);
}

fn pack(table: Table, words: &[u16]) -> Vec<u8> {
    if table.holds_bits() {
        words.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | u8::from(*bit != 0))).collect()
    } else {
        words.iter().flat_map(|word| word.to_be_bytes()).collect()
    }
}

fn unpack(block: Block, data: &[u8]) -> Option<Vec<u16>> {
    (data.len() == data_length(block)).then(|| {
        if block.table.holds_bits() {
            (0..block.count()).map(|bit| u16::from(data[bit / 8] >> (bit % 8) & 1)).collect()
        } else {
            data.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect()
        }
    })
}
