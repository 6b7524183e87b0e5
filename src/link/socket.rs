//! A TCP connection as a wire.

use super::Wire;
use super::address::Endpoint;
use crate::text::Text;
use crate::time::{Clock, millis};
use mio::{Events, Interest, Poll, Token};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

const CONNECT_TIMEOUT: Duration = millis(3000);

pub fn connect(endpoint: &Endpoint) -> Result<Box<dyn Wire>, Text> {
    let host = &crate::text::without_padding(&endpoint.host);
    let candidates = (host.as_str(), endpoint.port)
        .to_socket_addrs()
        .map_err(|_| say!("The name {host} is not known. Check its spelling, or use the IP address.", host))?;
    let mut error = io::Error::from(ErrorKind::AddrNotAvailable);
    for candidate in candidates {
        match TcpStream::connect_timeout(&candidate, CONNECT_TIMEOUT).and_then(wire_of) {
            Ok(wire) => return Ok(wire),
            Err(failed) => error = failed,
        }
    }
    Err(match error.kind() {
        ErrorKind::ConnectionRefused => say!(
            "{endpoint} refuses the connection. Check the port, and that Modbus TCP is switched on there.",
            endpoint
        ),
        _ => say!(
            "Cannot reach {endpoint} ({error}). Check the cable, and that the laptop is in the same subnet.",
            endpoint,
            error
        ),
    })
}

pub fn wire_of(stream: TcpStream) -> io::Result<Box<dyn Wire>> {
    stream.set_nodelay(true)?;
    stream.set_nonblocking(true)?;
    let (mut stream, poll) = (mio::net::TcpStream::from_std(stream), Poll::new()?);
    poll.registry().register(&mut stream, Token(0), Interest::READABLE)?;
    Ok(Box::new(Socket { stream, poll, events: Events::with_capacity(1) }))
}

/// It waits for readiness, since Windows leaves a socket in no known state once a read has timed out.
struct Socket {
    stream: mio::net::TcpStream,
    poll: Poll,
    events: Events,
}

impl Wire for Socket {
    /// A frame always fits the system's buffer, unless the peer has long stopped reading. That is then an error.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(bytes)
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        let known = into.len();
        loop {
            read_some(&mut self.stream, into)?;
            let wait = deadline.saturating_sub(Clock::Real.now());
            if into.len() > known || wait.is_zero() {
                return Ok(());
            }
            match self.poll.poll(&mut self.events, Some(wait)) {
                Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
        }
    }
}

/// One read, where having nothing to give is no error and the end of the stream is one.
pub fn read_some(reader: &mut dyn Read, into: &mut Vec<u8>) -> io::Result<()> {
    let mut buffer = [0; 1024];
    match reader.read(&mut buffer) {
        Ok(0) => return Err(io::Error::new(ErrorKind::UnexpectedEof, "closed by the other end")),
        Ok(count) => into.extend(&buffer[..count]),
        Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
        Err(error) => return Err(error),
    }
    Ok(())
}
