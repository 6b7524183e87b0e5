use super::*;
use crate::modbus::tcp::Frame as TcpFrame;
use crate::modbus::{Block, Table, rtu::frame};
use std::collections::VecDeque;

type Script = Box<dyn FnMut(usize, &[u8]) -> io::Result<Vec<Vec<u8>>> + Send>;

/// A wire whose script is told which connection it is, and gives the pieces that come back.
struct Scripted {
    script: Shared<Script>,
    connection: usize,
    pieces: VecDeque<Vec<u8>>,
    clock: Clock,
}

impl Wire for Scripted {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        (self.script.lock())(self.connection, bytes).map(|pieces| self.pieces.extend(pieces))
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        self.pieces.pop_front().map_or_else(|| self.clock.sleep_until(deadline), |piece| into.extend(piece));
        Ok(())
    }
}

fn link(address: &str, script: impl FnMut(usize, &[u8]) -> io::Result<Vec<Vec<u8>>> + Send + 'static) -> Link {
    let (clock, script, mut connections) = (Clock::simulated(), Shared::<Script>::new(Box::new(script)), 0..);
    let its_clock = clock.clone();
    let open = move |_: &Address, _| {
        Ok(Box::new(Scripted {
            script: script.clone(),
            connection: connections.next().unwrap(),
            pieces: VecDeque::new(),
            clock: its_clock.clone(),
        }) as _)
    };
    Link::new(address.parse().unwrap(), Line::at(9600), clock, Box::new(open))
}

fn read(link: &mut Link, unit: u8, address: i64) -> Result<Reply, Fault> {
    link.transact(
        Unit(unit),
        &Request::Read(Block::new(Table::Holding, address, 1).unwrap()),
        Patience::of(millis(500)),
    )
}

/// Answers a read over TCP with its own address.
fn tcp_answer(request: &[u8]) -> Vec<u8> {
    let request = TcpFrame::take(&mut request.to_vec()).unwrap().unwrap();
    TcpFrame { pdu: vec![3, 2, request.pdu[1], request.pdu[2]], ..request }.encode()
}

#[test]
fn tcp_replies_in_pieces_and_stale_ones_never_put_it_out_of_step() {
    let mut link =
        link("tcp://device", |_, request| Ok(tcp_answer(request).repeat(2).chunks(3).map(<[u8]>::to_vec).collect()));
    (0..20).for_each(|address| assert_eq!(read(&mut link, 1, address), Ok(Reply::Values(vec![address as u16]))));
}

#[test]
fn a_half_open_connection_is_made_again_at_once_and_then_with_back_off() {
    let connections = Shared::new(0);
    let counted = connections.clone();
    let mut link = link("tcp://device", move |connection, request| {
        *counted.lock() = connection;
        Ok(if connection == 6 { vec![tcp_answer(request)] } else { Vec::new() })
    });
    (0..4).for_each(|_| assert_eq!(read(&mut link, 1, 7), Err(Fault::Silent)));
    assert_eq!(*connections.lock(), 1);
    let silences = std::iter::repeat_with(|| read(&mut link, 1, 7)).take(100).position(|reply| reply.is_ok());
    assert!(silences > Some(5 * 3), "{silences:?}");
}

#[test]
fn a_pulled_adapter_is_opened_again_and_a_new_rate_keeps_it_open() {
    let mut link = link("COM3", |connection, _| {
        if connection == 0 {
            Err(io::ErrorKind::BrokenPipe.into())
        } else {
            Ok(vec![frame(Unit(1), &[3, 2, 0, connection as u8])])
        }
    });
    assert!(matches!(read(&mut link, 1, 0), Err(Fault::Lost(_))));
    assert_eq!(read(&mut link, 1, 0), Ok(Reply::Values(vec![1])));
    link.set_line(Line::at(19200));
    assert_eq!(read(&mut link, 1, 0), Ok(Reply::Values(vec![1])));
}

#[test]
fn an_echo_whose_start_is_a_valid_reply_is_still_an_echo() {
    let request = |(unit, address): (u8, u8)| frame(Unit(unit), &[3, 2, address, 0, 1]);
    let is_trap = |case: &(u8, u8)| request(*case)[..7] == frame(Unit(case.0), &request(*case)[1..5]);
    let (unit, address) =
        (1..=247).flat_map(|unit| (0..=255).map(move |address| (unit, address))).find(is_trap).unwrap();
    let mut link = link("COM3", move |_, sent| {
        Ok(vec![sent[..7].to_vec(), sent[7..].to_vec(), frame(Unit(unit), &[3, 2, 0, 42])])
    });
    assert_eq!(read(&mut link, unit, 0x200 + i64::from(address)), Ok(Reply::Values(vec![42])));
}

#[test]
fn a_reply_after_another_masters_request_is_not_taken() {
    let mut link =
        link("COM3", |_, _| Ok(vec![[frame(Unit(1), &[3, 0, 9, 0, 1]), frame(Unit(1), &[3, 2, 0, 99])].concat()]));
    assert!(read(&mut link, 1, 0).is_err());
}

#[test]
fn links_and_units_are_read_as_people_write_them() {
    let tidy = |text: &str| text.parse::<Address>().map(|address| address.to_string()).ok();
    assert_eq!(
        ["TCP://host/", "tcp://[::1]:1502", "tcp://host:port", "192.168.0.5", "udp://x"].map(tidy),
        [Some("tcp://host:502".into()), Some("tcp://[::1]:1502".into()), None, None, None]
    );
    let allows = |link: &str, unit| link.parse::<Address>().unwrap().parse_unit(unit).is_ok();
    assert_eq!(
        [
            allows("COM3", "255"),
            allows("COM3", "0"),
            allows("tcp://host", "0"),
            allows("rtu+tcp://host", "0"),
            allows("COM3", "256")
        ],
        [true, false, true, false, false]
    );
}

#[test]
fn ascii_is_spoken_as_the_specification_spells_it_and_a_wrong_sum_is_garbled() {
    let ascii = Line { ascii: true, framing: "7E1".parse().unwrap(), ..Line::at(9600) };
    for (reply, outcome) in
        [(":110302022BBD\r\n", Ok(Reply::Values(vec![555]))), (":110302022BBE\r\n", Err(Fault::Garbled))]
    {
        let mut link = link("COM3", move |_, sent| {
            assert_eq!(sent, b":1103006B000180\r\n");
            Ok([sent, reply.as_bytes()].concat().chunks(4).map(<[u8]>::to_vec).collect())
        });
        link.set_line(ascii);
        assert_eq!(read(&mut link, 17, 107), outcome);
        assert_eq!(link.monitor.lock().frames[0].bytes, b":1103006B000180\r\n");
    }
    assert!(Line { ascii: false, ..ascii }.check().is_err());
}
