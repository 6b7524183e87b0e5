use super::rtu::{self, Piece, Search};
use super::*;
use proptest::prelude::*;

pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(500)
    }
}

fn bytes(hex: &str) -> Vec<u8> {
    hex.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn block(table: Table, start: i64, count: i64) -> Block {
    Block::new(table, start, count).unwrap()
}

/// From the GM100x and DS6 manuals, with their misprinted CRCs put right.
#[test]
fn the_manuals_frames_are_ours_however_they_are_cut_and_surrounded() {
    let holding = |start, count| block(Table::Holding, start, count);
    for (request, sent, answer, reply) in [
        (Request::Read(holding(0x20, 1)), "02 03 00 20 00 01 85 F3", "02 03 02 00 03 BC 45", Reply::Values(vec![3])),
        (
            Request::Read(block(Table::Input, 0x1000, 1)),
            "02 04 10 00 00 01 35 39",
            "02 04 02 00 03 BD 31",
            Reply::Values(vec![3]),
        ),
        (
            Request::WriteMany(holding(2, 1), vec![3]),
            "02 10 00 02 00 01 02 00 03 F3 43",
            "02 10 00 02 00 01 A0 3A",
            Reply::Done,
        ),
        (
            Request::WriteMany(holding(0xB0, 2), vec![0x3456, 0x12]),
            "02 10 00 B0 00 02 04 34 56 00 12 99 B2",
            "02 10 00 B0 00 02 40 1C",
            Reply::Done,
        ),
        (
            Request::WriteOne(holding(0xB0, 1).first(), 2),
            "02 06 00 B0 00 02 09 DF",
            "02 06 00 B0 00 02 09 DF",
            Reply::Done,
        ),
    ] {
        assert_eq!(hex(&rtu::frame(Unit(2), &request.encode())), sent);
        let heard = [&[0, 0xFF][..], &bytes(answer)].concat();
        (0..heard.len()).for_each(|cut| assert_eq!(rtu::find_reply(&heard[..cut], Unit(2), &request), Search::Nothing));
        assert_eq!(rtu::find_reply(&heard, Unit(2), &request), Search::Found(2..heard.len(), reply));
        assert_eq!(rtu::find_reply(&heard, Unit(3), &request), Search::Nothing);
    }
}

/// The examples of the Modbus application protocol.
#[test]
fn bits_are_packed_lowest_first_and_exceptions_are_kept_as_they_came() {
    let write = Request::WriteMany(block(Table::Coil, 0x13, 10), vec![1, 0, 1, 1, 0, 0, 1, 1, 1, 0]);
    assert_eq!(hex(&write.encode()), "0F 00 13 00 0A 02 CD 01");
    assert_eq!(hex(&Request::WriteOne(block(Table::Coil, 0xAC, 1).first(), 1).encode()), "05 00 AC FF 00");
    assert_eq!(hex(&Request::Loopback(0xA537).encode()), "08 00 00 A5 37");
    assert_eq!(write.decode_reply(&[0x8F, 0x56]), Some(Reply::Refused(Exception(0x56))));
    assert_eq!(Request::decode(&bytes("03 00 00 00 7E")), Err(Exception::ILLEGAL_VALUE));
}

#[test]
fn a_stream_is_cut_into_requests_replies_and_noise() {
    let (request, reply) = (bytes("02 03 00 20 00 01 85 F3"), bytes("02 03 02 00 03 BC 45"));
    let stream = [&request[..], &[0], &reply].concat();
    assert_eq!(
        rtu::pieces(&stream),
        [Piece::Request(Unit(2), &request), Piece::Noise(&[0]), Piece::Reply(Unit(2), &reply)]
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn requests_and_replies_survive_the_wire(table in 0..4_usize, start in 0..65000_i64, mut words in prop::collection::vec(any::<u16>(), 1..=123), flipped in any::<usize>()) {
        let block = block(Table::ALL[table], start, words.len() as i64);
        words.iter_mut().filter(|_| block.table.holds_bits()).for_each(|word| *word &= 1);
        let read = Request::Read(block);
        for request in [read.clone()].into_iter().chain(block.table.is_writable().then(|| Request::WriteMany(block, words.clone()))) {
            prop_assert_eq!(Request::decode(&request.encode()), Ok(request));
        }
        let mut frame = rtu::frame(Unit(1), &read.encode_reply(&Reply::Values(words.clone())));
        prop_assert_eq!(rtu::find_reply(&frame, Unit(1), &read), Search::Found(0..frame.len(), Reply::Values(words)));
        let bit = flipped % (8 * frame.len());
        frame[bit / 8] ^= 1 << (bit % 8);
        prop_assert!(!matches!(rtu::find_reply(&frame, Unit(1), &read), Search::Found(..)));
    }
}
