//! Where a link goes, as the user writes it.

use crate::failure::Failure;
use crate::files;
use crate::modbus::Unit;
use serde::{Deserialize, Serialize};
use std::fmt;

const DEFAULT_PORT: u16 = 502;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub host: String,
    pub port: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Address {
    Serial(String),
    Tcp(Endpoint),
    RtuOverTcp(Endpoint),
    Demo,
}

impl Address {
    pub fn is_serial(&self) -> bool {
        matches!(self, Self::Serial(_))
    }

    pub fn is_the_same_port(&self, other: &Self) -> bool {
        self == other || matches!((self, other), (Self::Serial(own), Self::Serial(other)) if name_one_port(own, other))
    }

    pub fn is_modbus_tcp(&self) -> bool {
        matches!(self, Self::Tcp(_))
    }

    pub fn endpoint(&self) -> Option<&Endpoint> {
        match self {
            Self::Tcp(endpoint) | Self::RtuOverTcp(endpoint) => Some(endpoint),
            Self::Serial(_) | Self::Demo => None,
        }
    }

    /// Units above 247 are outside the standard, but devices use them.
    pub fn parse_unit(&self, text: &str) -> Result<Unit, Failure> {
        match text.trim().parse() {
            Ok(0) if !self.is_modbus_tcp() => {
                Err(bad_input!("Unit 0 is a broadcast to every device. Use the device's own id, from 1 to 255."))
            }
            Ok(id) => Ok(Unit(id)),
            Err(_) => Err(bad_input!("“{text}” is not a unit id. Use a number from 1 to 255.", text)),
        }
    }
}

/// A serial port may have several names, as under `/dev/serial/by-id`.
pub(super) fn name_one_port(one: &str, other: &str) -> bool {
    if cfg!(windows) {
        // Resolving a path would open the port there.
        let [one, other] = [one, other].map(|name| name.trim_start_matches(r"\\.\"));
        return one.eq_ignore_ascii_case(other);
    }
    files::real_path(one.as_ref()) == files::real_path(other.as_ref())
}

impl std::str::FromStr for Address {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        let text = text.trim();
        let Some((scheme, rest)) = text.split_once("://") else {
            let is_network = text.parse::<std::net::IpAddr>().is_ok() || text.parse::<std::net::SocketAddr>().is_ok();
            return match text {
                "" => Err(bad_input!("Choose a port, or type an address such as tcp://192.168.0.50.")),
                "demo" => Ok(Self::Demo),
                _ if is_network => {
                    Err(bad_input!("{text} looks like a network address. Write it as tcp://{text}.", text))
                }
                port => Ok(Self::Serial(port.to_owned())),
            };
        };
        let malformed =
            || bad_input!("“{text}” is not a link. Use a serial port, tcp://host:port or rtu+tcp://host:port.", text);
        let rest = rest.trim_end_matches('/');
        let (host, port) = match rest.rsplit_once(':').filter(|_| !rest.ends_with(']')) {
            Some((host, port)) => (host, port.parse().map_err(|_| malformed())?),
            None => (rest, DEFAULT_PORT),
        };
        let endpoint = Endpoint { host: host.trim_matches(['[', ']']).to_owned(), port };
        match scheme.to_lowercase().as_str() {
            _ if endpoint.host.is_empty() || endpoint.host.contains([' ', '/']) => Err(malformed()),
            "tcp" => Ok(Self::Tcp(endpoint)),
            "rtu+tcp" => Ok(Self::RtuOverTcp(endpoint)),
            _ => Err(malformed()),
        }
    }
}

impl TryFrom<String> for Address {
    type Error = Failure;

    fn try_from(text: String) -> Result<Self, Failure> {
        text.parse()
    }
}

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.to_string()
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(port) => f.write_str(port),
            Self::Tcp(endpoint) => write!(f, "tcp://{endpoint}"),
            Self::RtuOverTcp(endpoint) => write!(f, "rtu+tcp://{endpoint}"),
            Self::Demo => f.write_str("demo"),
        }
    }
}
