//! A target that is asked in lines of text: our own protocol, or QEMU's qtest.

use std::io;
use std::time::Duration;

use super::target::Target;

/// Which of a machine's address spaces a chip is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    /// x86's I/O ports.
    Io,
    /// Physical memory.
    Memory,
}

/// Where a chip's registers lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The space of `base`.
    pub space: Space,
    /// The address of offset 0.
    pub base: u64,
    /// The bytes from one register to the next.
    pub stride: u8,
    /// Whether an access has 32 bits, and not 8.
    pub is_wide: bool,
}

impl Layout {
    /// The address of a register.
    pub fn address(&self, offset: u8) -> u64 {
        self.base.wrapping_add(u64::from(offset) * u64::from(self.stride))
    }
}

/// How requests and replies are worded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// The line protocol of `docs/conformance.md`.
    Lines,
    /// QEMU's, for a chip in its machine. Time passes only with `-accel qtest`.
    Qtest(Layout),
}

/// A target behind a function that sends one line, and returns the line that answers it.
#[derive(derive_more::Debug)]
pub struct Remote<F> {
    protocol: Protocol,
    #[debug(skip)]
    exchange: F,
}

impl<F: FnMut(&str) -> io::Result<String>> Remote<F> {
    /// `exchange` gets its line without a line end.
    pub fn new(protocol: Protocol, exchange: F) -> Self {
        Self { protocol, exchange }
    }

    /// Sends `request`, and has `read` make sense of the reply's words.
    fn ask<T>(
        &mut self,
        request: &str,
        expected: &str,
        read: impl FnOnce(&[&str]) -> Option<T>,
    ) -> io::Result<T> {
        const SHOWN: usize = 60;
        let reply = (self.exchange)(request)?;
        let lower = reply.to_ascii_lowercase();
        read(&Vec::from_iter(lower.split_ascii_whitespace())).ok_or_else(|| {
            let shown = String::from_iter(reply.trim_end().chars().take(SHOWN));
            let why = format!("the reply to `{request}` should be {expected}, but is {shown:?}");
            io::Error::new(io::ErrorKind::InvalidData, why)
        })
    }

    fn order(&mut self, request: &str) -> io::Result<()> {
        self.ask(request, "`ok`", |words| (words == ["ok"]).then_some(()))
    }

    fn number(&mut self, request: &str, most: u64) -> io::Result<u64> {
        self.ask(request, &format!("`ok` and a number up to {most}"), |words| {
            let ["ok", word] = words else { return None };
            let (digits, radix) = word.strip_prefix("0x").map_or((*word, 10), |hex| (hex, 16));
            u64::from_str_radix(digits, radix).ok().filter(|&number| number <= most)
        })
    }
}

/// qtest's word for an access, such as `inb` or `writel`, and the address.
fn qtest_access(layout: Layout, offset: u8, [io, memory]: [&str; 2]) -> String {
    let verb = if layout.space == Space::Io { io } else { memory };
    format!("{verb}{} {:#x}", if layout.is_wide { 'l' } else { 'b' }, layout.address(offset))
}

impl<F: FnMut(&str) -> io::Result<String>> Target for Remote<F> {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        let (request, most) = match self.protocol {
            Protocol::Lines => (format!("read {offset}"), if offset < 8 { 0xFF } else { u32::MAX }),
            Protocol::Qtest(layout) => (qtest_access(layout, offset, ["in", "read"]), u32::MAX),
        };
        Ok(self.number(&request, most.into())? as u32)
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        let access = match self.protocol {
            Protocol::Lines => format!("write {offset}"),
            Protocol::Qtest(layout) => qtest_access(layout, offset, ["out", "write"]),
        };
        self.order(&format!("{access} {value}"))
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        match (self.protocol, time.as_nanos()) {
            (_, 0) => Ok(()),
            (Protocol::Lines, nanos) => self.order(&format!("wait {nanos}")),
            // The reply has the new time.
            (Protocol::Qtest(_), nanos) => {
                self.number(&format!("clock_step {nanos}"), u64::MAX).map(drop)
            }
        }
    }

    fn reset(&mut self) -> io::Result<bool> {
        if self.protocol != Protocol::Lines {
            return Ok(false);
        }
        self.ask("reset", "`ok` or `no`", |words| match words {
            ["ok"] => Some(true),
            ["no"] => Some(false),
            _ => None,
        })
    }
}
