//! Messages: cutting them out of a stream, and answering them. Nothing here does I/O.

use std::os::fd::OwnedFd;

use rustix::io::Errno;

const HEADER: usize = 16;
/// The most data that one access carries.
pub(super) const MAX_DATA: usize = 4096;
/// That, with the header and the address.
const MAX_MESSAGE: usize = HEADER + 16 + MAX_DATA;

const TYPE: u32 = 0xF;
const TYPE_COMMAND: u32 = 0;
const TYPE_REPLY: u32 = 1;
const NO_REPLY: u32 = 1 << 4;
const ERROR: u32 = 1 << 5;

/// Why a request was not carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Refusal {
    #[error("it claims {0} bytes, fewer than its header")]
    Undersized(u32),
    #[error("it has {0} bytes, and the limit is {MAX_MESSAGE}")]
    Oversized(u32),
    #[error("it asks for {0} bytes, and the limit is {MAX_DATA}")]
    TooMuchData(u32),
    #[error("it is not marked as a command")]
    NotACommand,
    #[error("it is too short for its command")]
    Truncated,
    #[error("it leaves room for {room} bytes, and the reply has {needed}")]
    NoRoom { room: u32, needed: usize },
    #[error("it claims {claimed} bytes of data, and has {present}")]
    WrongLength { claimed: u32, present: usize },
    #[error("the card has no such command")]
    Unsupported,
    #[error("the version must be agreed first, and only once")]
    OutOfTurn,
    #[error("it asks for major version {0}, and the card speaks 0")]
    Version(u16),
    #[error("there is no region {0}")]
    NoRegion(u32),
    #[error("{count} bytes at {offset:#X} lie outside region {region}")]
    OutsideRegion { region: u32, offset: u64, count: u32 },
    #[error("there is no interrupt index {0}")]
    NoInterruptIndex(u32),
    #[error("there is no such interrupt at index {0}")]
    NoInterrupt(u32),
    #[error("the card cannot set its interrupt with flags {0:#X}")]
    InterruptFlags(u32),
    #[error("its descriptor is not an eventfd")]
    NotAnEventfd,
    #[error("the card has no room for its descriptors")]
    DescriptorLost,
}

impl Refusal {
    fn errno(self) -> Errno {
        match self {
            Self::Oversized(_) | Self::TooMuchData(_) => Errno::MSGSIZE,
            Self::Unsupported | Self::Version(_) | Self::InterruptFlags(_) => Errno::NOTSUP,
            _ => Errno::INVAL,
        }
    }
}

/// Takes little-endian numbers off the front of a body.
#[derive(Debug)]
pub(super) struct Fields<'a>(pub(super) &'a [u8]);

impl Fields<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Refusal> {
        let (field, rest) = self.0.split_first_chunk().ok_or(Refusal::Truncated)?;
        self.0 = rest;
        Ok(*field)
    }

    pub(super) fn u8(&mut self) -> Result<u8, Refusal> {
        self.take().map(u8::from_le_bytes)
    }

    pub(super) fn u16(&mut self) -> Result<u16, Refusal> {
        self.take().map(u16::from_le_bytes)
    }

    pub(super) fn u32(&mut self) -> Result<u32, Refusal> {
        self.take().map(u32::from_le_bytes)
    }

    pub(super) fn u64(&mut self) -> Result<u64, Refusal> {
        self.take().map(u64::from_le_bytes)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    id: u16,
    pub(super) command: u16,
    size: u32,
    flags: u32,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes.get(..HEADER)?);
        let (id, command) = (fields.u16().ok()?, fields.u16().ok()?);
        Some(Self { id, command, size: fields.u32().ok()?, flags: fields.u32().ok()? })
    }

    fn check(self) -> Result<(), Refusal> {
        match self.size as usize {
            ..HEADER => Err(Refusal::Undersized(self.size)),
            HEADER..=MAX_MESSAGE if self.flags & TYPE == TYPE_COMMAND => Ok(()),
            HEADER..=MAX_MESSAGE => Err(Refusal::NotACommand),
            _ => Err(Refusal::Oversized(self.size)),
        }
    }

    /// The whole reply, which is empty if the request wants none.
    pub(super) fn reply(self, outcome: Result<&[u8], Refusal>) -> Vec<u8> {
        if self.flags & NO_REPLY != 0 {
            return Vec::new();
        }
        let (flags, errno, body) = match outcome {
            Ok(body) => (TYPE_REPLY, 0, body),
            Err(refusal) => (TYPE_REPLY | ERROR, refusal.errno().raw_os_error() as u32, &[][..]),
        };
        let ids = [self.id, self.command].map(u16::to_le_bytes);
        let rest = [(HEADER + body.len()) as u32, flags, errno].map(u32::to_le_bytes);
        [ids.as_flattened(), rest.as_flattened(), body].concat()
    }
}

/// The eventfd that came with a request, or why what came is of no use.
pub(super) type Descriptor = Result<OwnedFd, Refusal>;

#[derive(Debug)]
pub(super) struct Request {
    pub(super) header: Header,
    /// An error if the header alone rules it out.
    pub(super) body: Result<Vec<u8>, Refusal>,
    pub(super) descriptor: Option<Descriptor>,
}

/// Gathers one request at a time. It never wants more, so a descriptor stays with its own request.
#[derive(Debug, Default)]
pub(super) struct Framer {
    bytes: Vec<u8>,
    descriptor: Option<Descriptor>,
    /// How much of a refused request is still to pass.
    discard: usize,
}

impl Framer {
    /// The most that [`wanted`](Self::wanted) returns.
    pub(super) const MAX_WANTED: usize = MAX_MESSAGE;

    /// How many bytes `feed` takes next, which is at least one.
    pub(super) fn wanted(&self) -> usize {
        match self.discard {
            0 => Header::parse(&self.bytes).map_or(HEADER, |h| h.size as usize) - self.bytes.len(),
            discard => discard.min(Self::MAX_WANTED),
        }
    }

    /// Returns a request once it is whole, or as soon as it is known to be bad.
    pub(super) fn feed(&mut self, bytes: &[u8], descriptor: Option<Descriptor>) -> Option<Request> {
        debug_assert!(bytes.len() <= self.wanted());
        if self.discard > 0 {
            self.discard -= bytes.len();
            return None;
        }
        self.bytes.extend_from_slice(bytes);
        self.descriptor = self.descriptor.take().or(descriptor);
        let header = Header::parse(&self.bytes)?;
        let missing = (header.size as usize).saturating_sub(self.bytes.len());
        let verdict = header.check();
        if verdict.is_ok() && missing > 0 {
            return None;
        }
        self.discard = missing;
        let body = verdict.map(|()| self.bytes[HEADER..].to_vec());
        self.bytes.clear();
        Some(Request { header, body, descriptor: self.descriptor.take() })
    }
}
