//! A TCP connection as a wire.

use super::Wire;
use super::address::Endpoint;
use crate::text::Text;
use crate::time::{Clock, millis};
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

fn wire_of(stream: TcpStream) -> io::Result<Box<dyn Wire>> {
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(CONNECT_TIMEOUT))?;
    Ok(Box::new(stream))
}

impl Wire for TcpStream {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.set_nonblocking(false)?;
        self.write_all(bytes)
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        let wait = deadline.saturating_sub(Clock::Real.now());
        self.set_nonblocking(wait.is_zero())?;
        self.set_read_timeout(Some(wait.max(millis(1))))?;
        read_some(self, into)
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
