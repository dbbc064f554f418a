//! An end, as the command line describes it.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use startbit::{Baud, Format};

use super::settings::Settings;

/// Where a program meets a chip, parsed from text.
///
/// | Text | The program |
/// |---|---|
/// | `pty:PATH` | opens the symbolic link `PATH`, which leads to a pseudo-terminal |
/// | `rfc2217:[HOST:]PORT` | connects, and controls the port by RFC 2217 |
/// | `tcp:[HOST:]PORT` | connects, and exchanges plain bytes |
/// | `stdio` | is at standard input and output |
///
/// `HOST` is 127.0.0.1 by default, and port 0 picks a free port. There is no authentication.
///
/// Options follow, each after a comma. `baud=9600` and `format=7E1` hold until the program sets its
/// own. `wait` holds data back while no program is attached, where otherwise it is dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct End {
    text: String,
    pub(super) kind: Kind,
    pub(super) settings: Option<Settings>,
    pub(super) waits: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Pty(PathBuf),
    Server { host: String, port: u16, rfc2217: bool },
    Stdio,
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

    fn set(&mut self, option: &str) -> Result<(), String> {
        let (name, value) = option.split_once('=').unwrap_or((option, ""));
        match name.to_ascii_lowercase().as_str() {
            "baud" => self.settings.get_or_insert_default().baud = baud(value)?,
            "format" => self.settings.get_or_insert_default().format = format(value)?,
            "wait" if name == option => self.waits = true,
            _ => return Err(format!("`{option}` is none of baud=RATE, format=FORMAT and wait")),
        }
        Ok(())
    }
}

impl FromStr for End {
    type Err = ParseEndError;

    fn from_str(text: &str) -> Result<Self, ParseEndError> {
        let mut parts = text.split(',');
        let kind = kind(parts.next().unwrap_or_default()).map_err(ParseEndError)?;
        let mut end = Self { text: text.to_owned(), kind, settings: None, waits: false };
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
        _ => Err("an end is pty:PATH, rfc2217:[HOST:]PORT, tcp:[HOST:]PORT or stdio".into()),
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

fn format(text: &str) -> Result<Format, String> {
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
        assert_eq!(end.settings.unwrap().to_string(), "300 7E1");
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
            ("stdio,wait=no", "`wait=no` is none of"),
        ] {
            let error = text.parse::<End>().unwrap_err().to_string();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
