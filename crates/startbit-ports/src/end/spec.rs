//! An end, as the command line describes it.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use startbit::{Baud, Format};

use super::settings::{Follows, Settings};

/// Where a program meets a chip, parsed from text.
///
/// | Text | The program |
/// |---|---|
/// | `pty:PATH` | opens the symbolic link `PATH`, which leads to a pseudo-terminal |
/// | `rfc2217:[HOST:]PORT` | connects, and controls the port by RFC 2217 |
/// | `tcp:[HOST:]PORT` | connects, and exchanges plain bytes |
/// | `stdio` | is at standard input and output |
/// | `plug` | is none: this is a loopback plug |
///
/// `HOST` is 127.0.0.1 by default, and port 0 picks a free port. There is no authentication.
///
/// Options follow, each after a comma:
///
/// | Option | Meaning |
/// |---|---|
/// | `baud=9600`, `format=7E1` | They hold until the program sets its own. |
/// | `wait` | Data is held back while no program is attached, and not dropped. |
/// | `overrun` | What a slow program has no room for is dropped, and not held back. |
/// | `plain` | The pty is no whole port, even under a [`Filter`](crate::Filter). |
/// | `echo` | On a [`Bus`](crate::Bus), the end hears what it sends. |
/// | `rts` | On a bus, the end drives while RTS is on, and not just while it sends. |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct End {
    text: String,
    pub(super) kind: Kind,
    baud: Option<u32>,
    pub(super) format: Option<Format>,
    pub(super) waits: bool,
    pub(super) overruns: bool,
    plain: bool,
    pub(crate) echoes: bool,
    pub(crate) drives_by_rts: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Pty(PathBuf),
    Server { host: String, port: u16, rfc2217: bool },
    Stdio,
    Plug,
}

/// Why a text does not describe an [`End`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseEndError(String);

impl End {
    /// Whether it takes over standard input and output.
    pub fn is_stdio(&self) -> bool {
        self.kind == Kind::Stdio
    }

    /// Whether it is a loopback plug.
    pub fn is_plug(&self) -> bool {
        self.kind == Kind::Plug
    }

    /// Whether a [`Filter`](crate::Filter) would make it a whole port: it is a pty, and not `plain`.
    pub fn can_be_whole(&self) -> bool {
        matches!(self.kind, Kind::Pty(_)) && !self.plain
    }

    /// What holds until its program chooses.
    pub(super) fn settings(&self) -> Settings {
        let Settings { baud, format } = Settings::default();
        Settings { baud: self.baud.unwrap_or(baud), format: self.format.unwrap_or(format) }
    }

    /// An end that has no way to choose, and was given no options, suits whatever it talks to.
    pub(super) fn follows(&self) -> Follows {
        let chooses = matches!(self.kind, Kind::Pty(_) | Kind::Server { rfc2217: true, .. });
        let is_set = self.baud.is_some() || self.format.is_some();
        if chooses || is_set { Follows::Nothing } else { Follows::All }
    }

    fn set(&mut self, option: &str) -> Result<(), String> {
        let (name, value) = option.split_once('=').unzip();
        match (name.unwrap_or(option).to_ascii_lowercase().as_str(), value) {
            _ if self.is_plug() => return Err("a plug has no options".into()),
            ("baud", Some(value)) => self.baud = Some(baud(value)?),
            ("format", Some(value)) => self.format = Some(format(value)?),
            ("wait", None) => self.waits = true,
            ("overrun", None) => self.overruns = true,
            ("plain", None) if matches!(self.kind, Kind::Pty(_)) => self.plain = true,
            ("plain", None) => return Err("only a pty can be `plain`".into()),
            ("echo", None) => self.echoes = true,
            ("rts", None) => self.drives_by_rts = true,
            _ => {
                return Err(format!(
                    "`{option}` is none of baud=RATE, format=FORMAT, wait, overrun, plain, echo and rts"
                ));
            }
        }
        Ok(())
    }
}

impl FromStr for End {
    type Err = ParseEndError;

    fn from_str(text: &str) -> Result<Self, ParseEndError> {
        let mut parts = text.split(',');
        let mut end = Self {
            text: text.to_owned(),
            kind: kind(parts.next().unwrap_or_default()).map_err(ParseEndError)?,
            baud: None,
            format: None,
            waits: false,
            overruns: false,
            plain: false,
            echoes: false,
            drives_by_rts: false,
        };
        parts.try_for_each(|option| end.set(option.trim())).map_err(ParseEndError)?;
        Ok(end)
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn kind(text: &str) -> Result<Kind, String> {
    let (name, place) = text.split_once(':').unwrap_or((text, ""));
    match name.to_ascii_lowercase().as_str() {
        "pty" if place.is_empty() => Err("a pty needs a path for its link: pty:/tmp/a".into()),
        "pty" => Ok(Kind::Pty(place.into())),
        "rfc2217" | "tcp" if place.is_empty() => {
            Err(format!("a server needs a port: {name}:7000, or {name}:0 for a free one"))
        }
        "rfc2217" => server(place, true),
        "tcp" => server(place, false),
        "stdio" if name == text => Ok(Kind::Stdio),
        "plug" if name == text => Ok(Kind::Plug),
        _ => Err("an end is pty:PATH, rfc2217:[HOST:]PORT, tcp:[HOST:]PORT, stdio or plug".into()),
    }
}

fn server(place: &str, rfc2217: bool) -> Result<Kind, String> {
    let place = place.strip_prefix("//").unwrap_or(place);
    let (host, port) = place.rsplit_once(':').unwrap_or(("", place));
    let port = port.parse().map_err(|_| format!("`{port}` is not a port from 0 to 65535"))?;
    let host = match host.trim_start_matches('[').trim_end_matches(']') {
        "" => "127.0.0.1",
        host => host,
    };
    Ok(Kind::Server { host: host.to_owned(), port, rfc2217 })
}

fn baud(text: &str) -> Result<u32, String> {
    let (low, high) = Settings::RATES.into_inner();
    let whole = match text.parse().map(Baud::ratio) {
        Ok((bits, 1)) => bits.try_into().ok(),
        _ => None,
    };
    let baud = whole.filter(|baud| Settings::RATES.contains(baud));
    baud.ok_or_else(|| format!("`{text}` is not a rate from {low} to {high}, in whole baud"))
}

pub(crate) fn format(text: &str) -> Result<Format, String> {
    match text.parse::<Format>() {
        Ok(format) if format.data_bits() > 8 => Err("an end carries at most 8 data bits".into()),
        Ok(format) => Ok(format),
        Err(error) => Err(format!("`{text}` is not a format: {error}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> End {
        text.parse().unwrap()
    }

    #[test]
    fn a_server_is_on_loopback_unless_a_host_is_given() {
        for (text, host) in [
            ("tcp:7", "127.0.0.1"),
            ("TCP::7", "127.0.0.1"),
            ("tcp:0.0.0.0:7", "0.0.0.0"),
            ("tcp://[::1]:7", "::1"),
        ] {
            assert_eq!(
                parse(text).kind,
                Kind::Server { host: host.into(), port: 7, rfc2217: false }
            );
        }
    }

    #[test]
    fn options_follow_commas() {
        let end = parse("pty:/tmp/a:b,Format=7e1,wait,baud=300");
        assert_eq!(end.kind, Kind::Pty("/tmp/a:b".into()));
        assert_eq!(end.settings().to_string(), "300 7E1");
        assert!(end.waits);
    }

    #[test]
    fn mistakes_are_named() {
        for (text, cause) in [
            ("/tmp/a", "an end is pty:PATH"),
            ("stdio:1", "an end is pty:PATH"),
            ("pty:", "needs a path"),
            ("rfc2217", "needs a port: rfc2217:7000"),
            ("tcp:70000", "`70000` is not a port"),
            ("stdio,baud=0", "`0` is not a rate from 1 to 15000000"),
            ("stdio,baud=134.5", "in whole baud"),
            ("stdio,format=9N1", "at most 8"),
            ("stdio,format=8X1", "`8X1` is not a format"),
            ("tcp:0,plain", "only a pty"),
            ("plug,wait", "no options"),
            ("stdio,wait=no", "`wait=no` is none of"),
        ] {
            let error = text.parse::<End>().unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
