//! The zip container, read so that a cut or spoiled one still gives what is sound.

use std::io::{self, BufRead, BufReader, ErrorKind as IoKind, Read, SeekFrom};
use std::mem;
use std::ops::ControlFlow;

use flate2::Crc;
use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive};

use crate::source::Input;
use crate::{Error, ErrorKind};

pub(crate) const SIGNATURE: &[u8] = b"PK\x03\x04";
const DESCRIPTOR_SIGNATURE: &[u8] = b"PK\x07\x08";

const MOST_MEMBERS: usize = 250_000;
const LONGEST_NAME: usize = 255;
/// A member up to this size is unpacked once, into memory. sigrok's chunks are at most 10 MiB.
const HELD: usize = 10 << 20;
const PIECE: usize = 1 << 17;
/// The most packed bytes that are worth their memory. Busier data has no long runs.
const MOST_PACKED: u64 = 2 << 20;

#[derive(Debug)]
pub(super) struct Member {
    pub name: Box<str>,
    /// Where its local header is.
    offset: u64,
    packed: u64,
    pub size: u64,
    crc: u32,
    method: CompressionMethod,
}

impl Member {
    /// Its packed bytes, and whether the file ends inside them.
    fn bytes(&self, input: &mut dyn Input) -> Result<(impl Read, bool), Error> {
        let header = local_header(input, self.offset)?;
        let data = header
            .ok_or_else(|| Error::damaged("its header is not where the directory says"))?
            .data;
        let is_cut = data.saturating_add(self.packed) > input.seek(SeekFrom::End(0))?;
        input.seek(SeekFrom::Start(data))?;
        Ok((input.take(self.packed), is_cut))
    }
}

#[derive(Debug)]
pub(super) struct Archive {
    pub members: Vec<Member>,
    /// The central directory is lost or unreadable, so there may have been more members.
    pub incomplete: bool,
    length: u64,
}

impl Archive {
    pub fn open(input: &mut dyn Input) -> Result<Self, Error> {
        let length = input.seek(SeekFrom::End(0))?;
        let (members, incomplete) = match from_directory(input) {
            Ok(listed) => (listed, false),
            Err(_) => (from_local_headers(input)?, true),
        };
        if members.len() > MOST_MEMBERS {
            return Err(Error::past_limit("the number of archive members", MOST_MEMBERS));
        }
        // Deflate expands at most 1032-fold. Only members that share bytes can go further.
        let packed = members.iter().fold(0, |sum, member| member.packed.saturating_add(sum));
        if !incomplete && packed > length {
            return Err(Error::damaged("the archive's members claim more bytes than it has"));
        }
        Ok(Self { members, incomplete, length })
    }

    /// The error for an archive that is `incomplete`.
    pub fn flaw(&self) -> Error {
        let length = self.length;
        Error::damaged(format!(
            "the archive has no directory at its end, byte {length}: it was probably cut short"
        ))
    }
}

fn from_directory(input: &mut dyn Input) -> Result<Vec<Member>, rawzip::Error> {
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(input, &mut buffer)?;
    let mut entries = archive.entries(&mut buffer);
    let mut members = Vec::new();
    while members.len() <= MOST_MEMBERS
        && let Some(entry) = entries.next_entry()?
    {
        members.push(Member {
            name: member_name(entry.file_path().as_ref()),
            offset: entry.local_header_offset(),
            packed: entry.compressed_size_hint(),
            size: entry.uncompressed_size_hint(),
            crc: entry.crc32(),
            method: entry.compression_method(),
        });
    }
    if (members.len() as u64) < archive.entries_hint().min(MOST_MEMBERS as u64) {
        return Err(io::Error::from(IoKind::UnexpectedEof).into());
    }
    Ok(members)
}

/// Finds the members by walking from one local header to the next, as far as that goes.
fn from_local_headers(input: &mut dyn Input) -> Result<Vec<Member>, Error> {
    let mut members = Vec::new();
    let mut offset = 0;
    while members.len() <= MOST_MEMBERS
        && let Some(LocalHeader { mut member, data, sizes_follow }) = local_header(input, offset)?
    {
        offset = data + member.packed;
        if sizes_follow {
            offset = read_descriptor(input, &mut member, data).unwrap_or_else(|_| {
                (member.packed, member.size) = (u64::MAX, u64::MAX);
                0
            });
        }
        members.push(member);
        if offset == 0 {
            break;
        }
    }
    Ok(members)
}

struct LocalHeader {
    member: Member,
    /// Where the member's bytes start.
    data: u64,
    sizes_follow: bool,
}

/// Reads the local header at `offset`, if a whole one is there (APPNOTE 4.3.7).
fn local_header(input: &mut dyn Input, offset: u64) -> io::Result<Option<LocalHeader>> {
    const LENGTH: usize = 30;
    const SIZES_FOLLOW: u16 = 1 << 3;
    input.seek(SeekFrom::Start(offset))?;
    let mut bytes = Vec::with_capacity(LENGTH + LONGEST_NAME);
    input.take((LENGTH + LONGEST_NAME) as u64).read_to_end(&mut bytes)?;
    if bytes.len() < LENGTH || !bytes.starts_with(SIGNATURE) {
        return Ok(None);
    }
    let half = |at: usize| u16::from_le_bytes([bytes[at], bytes[at + 1]]);
    let (name, extra) = (half(26), half(28));
    let Some(stored) = bytes[LENGTH..].get(..usize::from(name).min(LONGEST_NAME)) else {
        return Ok(None);
    };
    let member = Member {
        name: member_name(stored),
        offset,
        crc: word(&bytes, 14),
        packed: word(&bytes, 18).into(),
        size: word(&bytes, 22).into(),
        method: half(8).into(),
    };
    let data = offset + LENGTH as u64 + u64::from(name) + u64::from(extra);
    Ok(Some(LocalHeader { member, data, sizes_follow: half(6) & SIZES_FOLLOW != 0 }))
}

/// Completes a member that was written as a stream, from the descriptor behind its bytes
/// (APPNOTE 4.3.9). Returns where the next member starts.
fn read_descriptor(input: &mut dyn Input, member: &mut Member, data: u64) -> io::Result<u64> {
    if member.method == CompressionMethod::DEFLATE {
        input.seek(SeekFrom::Start(data))?;
        let mut inflater = DeflateDecoder::new(BufReader::new(&mut *input));
        member.size = io::copy(&mut inflater, &mut io::sink())?;
        member.packed = inflater.total_in();
    }
    let mut descriptor = [0; 12];
    input.seek(SeekFrom::Start(data + member.packed))?;
    input.read_exact(&mut descriptor)?;
    let skipped = if descriptor.starts_with(DESCRIPTOR_SIGNATURE) { 4 } else { 0 };
    member.crc = word(&descriptor, skipped);
    Ok(data + member.packed + (skipped + descriptor.len()) as u64)
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}

/// Drops the folder that an archive gains when someone unpacks it and zips it again.
fn member_name(path: &[u8]) -> Box<str> {
    let path = String::from_utf8_lossy(&path[..path.len().min(LONGEST_NAME)]);
    path.rsplit(['/', '\\']).next().unwrap_or_default().into()
}

/// Takes some of a member's bytes, and whether the member fails its check, here or somewhere else.
type Consumer<'a> = dyn FnMut(&[u8], bool) -> ControlFlow<()> + 'a;

/// Unpacks members, and passes on none of their bytes before it knows whether to trust them.
#[derive(Debug, Default)]
pub(super) struct Unpacker {
    buffer: Vec<u8>,
    packed: Vec<u8>,
    /// What the buffer was last inflated from, and the size and checksum of the result.
    earlier: Vec<u8>,
    result: Option<(usize, u32)>,
}

impl Unpacker {
    pub fn read(
        &mut self,
        input: &mut dyn Input,
        member: &Member,
        consume: &mut Consumer<'_>,
    ) -> Result<ControlFlow<()>, Error> {
        // With a byte to spare, a member that is held never fills the buffer.
        let held = member.size <= HELD as u64;
        let room = if held { member.size as usize + 1 } else { PIECE };
        if self.buffer.len() < room {
            self.buffer = Vec::new();
            (self.buffer, self.result) = (vec![0; room], None);
        }
        if held && self.inflate_whole(input, member)? {
            return Ok(consume(&self.buffer[..room - 1], false));
        }
        self.result = None;
        let buffer = &mut self.buffer[..room];
        let mut length = 0;
        let verdict = unpack(input, member, buffer, &mut |piece| {
            length = piece.len();
            ControlFlow::Continue(())
        });
        let suspect = match verdict.as_ref().map_err(Error::kind) {
            Err(ErrorKind::Io) => return verdict,
            outcome => outcome == Err(ErrorKind::Corrupt),
        };
        if !held {
            return unpack(input, member, buffer, &mut |piece| consume(piece, suspect));
        }
        if consume(&buffer[..length], suspect).is_break() {
            Ok(ControlFlow::Break(()))
        } else {
            verdict
        }
    }

    /// Tries the quick way, and says whether the buffer now starts with the whole, sound member.
    ///
    /// An idle line in samples of two bytes or more is a chain of copies that overlap their own
    /// source. zlib-rs makes those a byte at a time, and libdeflate is ten times faster. But
    /// libdeflate cannot stream, and gives nothing of a damaged member.
    fn inflate_whole(&mut self, input: &mut dyn Input, member: &Member) -> Result<bool, Error> {
        if member.method != CompressionMethod::DEFLATE || member.packed > MOST_PACKED {
            return Ok(false);
        }
        self.packed.clear();
        member.bytes(input)?.0.read_to_end(&mut self.packed)?;
        let buffer = &mut self.buffer[..member.size as usize];
        // The chunks of a long pause are all alike.
        let wanted = Some((buffer.len(), member.crc));
        if self.result != wanted || self.packed != self.earlier {
            let size = libdeflater::Decompressor::new().deflate_decompress(&self.packed, buffer);
            self.result = size.ok().map(|size| (size, libdeflater::crc32(&buffer[..size])));
            mem::swap(&mut self.packed, &mut self.earlier);
        }
        Ok(self.result == wanted)
    }
}

/// Unpacked bytes, and an error that waits until all the bytes that precede it have been read.
struct Inflated<R>(DeflateDecoder<R>, Option<io::Error>);

impl<R: BufRead> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(inflater, deferred) = self;
        if let Some(error) = deferred.take() {
            return Err(error);
        }
        let before = inflater.total_out();
        inflater.read(buffer).or_else(|error| match inflater.total_out() - before {
            0 => Err(error),
            count => {
                *deferred = Some(error);
                Ok(count as usize)
            }
        })
    }
}

/// Unpacks a member through `buffer`, and calls `consume` whenever that is full, and at the end.
///
/// What comes out of a member that is cut short is good. Of a corrupt one some is wrong, and nothing
/// says which part.
fn unpack(
    input: &mut dyn Input,
    member: &Member,
    buffer: &mut [u8],
    consume: &mut dyn FnMut(&[u8]) -> ControlFlow<()>,
) -> Result<ControlFlow<()>, Error> {
    let (packed, is_cut) = member.bytes(input)?;
    let packed = BufReader::new(packed);
    let mut reader: Box<dyn Read> = match member.method {
        CompressionMethod::STORE => Box::new(packed),
        CompressionMethod::DEFLATE => Box::new(Inflated(DeflateDecoder::new(packed), None)),
        method => {
            let cause = format!("it is packed by method {method}, not stored or deflated");
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
    };

    let cut = || Err(Error::damaged("the file is cut short inside it"));
    let corrupt = |cause| Err(Error::new(ErrorKind::Corrupt, cause));
    let (mut crc, mut size, mut filled) = (Crc::new(), 0, 0);
    let verdict = loop {
        let end = buffer.len().min(filled + PIECE);
        let count = match reader.read(&mut buffer[filled..end]) {
            Ok(0) if size == member.size && crc.sum() == member.crc => break Ok(()),
            Ok(0) if is_cut => break cut(),
            Ok(0) => break corrupt("its checksum (CRC-32) is wrong"),
            Ok(count) => count,
            Err(error) => match error.kind() {
                IoKind::UnexpectedEof if is_cut => break cut(),
                IoKind::UnexpectedEof | IoKind::InvalidInput | IoKind::InvalidData => {
                    break corrupt("its compressed data is corrupt");
                }
                _ => return Err(error.into()),
            },
        };
        crc.update(&buffer[filled..filled + count]);
        (size, filled) = (size + count as u64, filled + count);
        if size > member.size {
            break corrupt("it unpacks to more than its stated size");
        }
        if filled == buffer.len() {
            if consume(buffer).is_break() {
                return Ok(ControlFlow::Break(()));
            }
            filled = 0;
        }
    };
    let flow = consume(&buffer[..filled]);
    if flow.is_break() { Ok(flow) } else { verdict.map(|()| flow) }
}
