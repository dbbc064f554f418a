//! The server's side of RFC 2217, between bytes and a [`Line`].

use std::{io, mem};

use startbit::registers::{LineStatus, ModemStatus};
use startbit::{Outputs, Parity, StopBits};

use super::line::{CHUNK, Flow, Line, is_transient};
use super::settings::Settings;
use super::telnet::{self, DO, DONT, Decoder, Event, WILL, WONT};
use super::welcome::Welcome;

const BINARY: u8 = 0;
const ECHO: u8 = 1;
const SUPPRESS_GO_AHEAD: u8 = 3;
const COM_PORT: u8 = 44;
/// What we offer. To offer `ECHO` stops the client's own (RFC 857), and leaves it to the far end.
const OPTIONS: [u8; 4] = [BINARY, SUPPRESS_GO_AHEAD, COM_PORT, ECHO];
/// How many of those we also ask of the client. Its echo would send the far end its own data.
const MUTUAL: usize = 3;

const SIGNATURE: u8 = 0;
const BAUD: u8 = 1;
const DATA_SIZE: u8 = 2;
const PARITY: u8 = 3;
const STOP_SIZE: u8 = 4;
const CONTROL: u8 = 5;
const LINE_STATE: u8 = 6;
const MODEM_STATE: u8 = 7;
const SUSPEND: u8 = 8;
const RESUME: u8 = 9;
const LINE_MASK: u8 = 10;
const MODEM_MASK: u8 = 11;
const PURGE: u8 = 12;
/// What the server adds to a command's code.
const REPLY: u8 = 100;

// Each in the order of its codes, which start at 1.
const PARITIES: [Parity; 5] =
    [Parity::None, Parity::Odd, Parity::Even, Parity::Mark, Parity::Space];
const STOP_SIZES: [StopBits; 3] = [StopBits::One, StopBits::Two, StopBits::OneAndAHalf];
const FLOWS: [Flow; 3] = [Flow::None, Flow::Software, Flow::Hardware];

/// How many bytes may wait for a client before its commands are left unread.
const MOST_WAITING: usize = 64 * 1024;

/// One side's state of a Telnet option (RFC 1143, for a party that only ever asks at the start).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Agreement {
    No,
    Asked,
    Yes,
}

#[derive(Debug)]
pub(super) struct Session {
    decoder: Decoder,
    /// For each of [`OPTIONS`], on our side and on the client's.
    ours: [Agreement; OPTIONS.len()],
    theirs: [Agreement; MUTUAL],
    /// Encoded, and not yet taken by the socket.
    wire: Vec<u8>,
    /// Whether `wire` holds any characters.
    holds_data: bool,
    /// Whether the last thing that was put there is a character.
    ends_in_data: bool,
    suspended: bool,
    line_mask: u8,
    modem_mask: u8,
    /// The modem state when it was last read for the client.
    told: Option<u8>,
    /// The client has neither sent data nor purged its output, so the outbox holds none of its own.
    opening: bool,
    /// What the log has been told, since it would otherwise be told for each byte.
    said_stray: bool,
    said_function: bool,
    said_hidden: bool,
}

impl Session {
    pub(super) fn new() -> Self {
        let mut wire = Vec::new();
        for (index, option) in OPTIONS.into_iter().enumerate() {
            telnet::negotiation(WILL, option, &mut wire);
            if index < MUTUAL {
                telnet::negotiation(DO, option, &mut wire);
            }
        }
        Self {
            decoder: Decoder::default(),
            ours: [Agreement::Asked; OPTIONS.len()],
            theirs: [Agreement::Asked; MUTUAL],
            wire,
            holds_data: false,
            ends_in_data: false,
            suspended: false,
            line_mask: 0,
            modem_mask: u8::MAX,
            told: None,
            opening: true,
            said_stray: false,
            said_function: false,
            said_hidden: false,
        }
    }

    pub(super) fn is_backed_up(&self) -> bool {
        self.wire.len() > MOST_WAITING
    }

    pub(super) fn ends_in_data(&self) -> bool {
        self.ends_in_data
    }

    pub(super) fn has_output(&self, line: &Line) -> bool {
        if self.suspended {
            // RFC 2217 §5 suspends replies too. But past the limit, a RESUME would never be read.
            return self.is_backed_up();
        }
        !self.wire.is_empty() || !line.inbox.is_empty() || self.has_modem_news(line)
    }

    /// Takes bytes from the client, and returns the rest. It stops at a change of DTR or RTS, which
    /// must reach the pins before the next command can undo it.
    pub(super) fn read<'a>(&mut self, mut bytes: &'a [u8], line: &mut Line) -> &'a [u8] {
        let wanted = line.wanted;
        while line.wanted == wanted
            && let Some(&byte) = bytes.split_off_first()
        {
            match self.decoder.push(byte) {
                None => {}
                Some(Event::Data(byte)) => self.transmit(byte, line),
                Some(Event::Break) => line.send_break(),
                Some(Event::Function(_)) if self.said_function => {}
                Some(Event::Function(name)) => {
                    self.said_function = true;
                    line.say(format_args!(
                        "ignored Telnet's {name}: a serial line has no such key"
                    ));
                }
                Some(Event::Negotiation { verb, option }) => self.negotiate(verb, option),
                Some(Event::Subnegotiation(body)) => {
                    if let [COM_PORT, command, value @ ..] = &body[..] {
                        // To use the option is to agree to it, and pyserial may never say so.
                        if self.theirs[2] == Agreement::Asked {
                            self.theirs[2] = Agreement::Yes;
                        }
                        self.obey(*command, value, line);
                    }
                }
                Some(Event::Overflow) => line.say(format_args!(
                    "ignored a Telnet subnegotiation of more than {} bytes",
                    telnet::LONGEST
                )),
                Some(Event::Stray(_)) if self.said_stray => {}
                Some(Event::Stray(byte)) => {
                    self.said_stray = true;
                    line.say(format_args!(
                        "dropped 0xff {byte:#04x}, and will drop all else that is no Telnet \
                         command; a client that sends plain bytes needs a tcp end"
                    ));
                }
            }
        }
        bytes
    }

    /// Takes bytes from the client only to count the characters among them.
    pub(super) fn skip(&mut self, bytes: &[u8]) -> usize {
        self.decoder.count_data(bytes)
    }

    /// Hands `write` what there is for the client, for as long as that takes it all.
    pub(super) fn write(
        &mut self,
        line: &mut Line,
        mut write: impl FnMut(&[u8]) -> io::Result<usize>,
    ) -> io::Result<()> {
        while self.has_output(line) {
            if self.wire.is_empty() {
                self.encode(line);
                continue;
            }
            match write(&self.wire) {
                Ok(written) => drop(self.wire.drain(..written)),
                Err(error) if is_transient(&error) => break,
                Err(error) => return Err(error),
            }
            if !self.wire.is_empty() {
                break;
            }
            self.holds_data = false;
        }
        Ok(())
    }

    /// The client will read nothing more.
    pub(super) fn abandon(&mut self, line: &mut Line, why: &str) {
        if mem::take(&mut self.holds_data) {
            line.note_undelivered(Decoder::default().count_data(&self.wire), why);
        }
        self.wire.clear();
    }

    fn transmit(&mut self, byte: u8, line: &mut Line) {
        if line.is_in_break() && !mem::replace(&mut self.said_hidden, true) {
            line.say("what is written during a break is lost, as on a real line");
        }
        self.opening = false;
        line.outbox.extend(&[byte]);
    }

    /// The modem state follows the characters that came before it, and an error precedes its own.
    fn encode(&mut self, line: &mut Line) {
        for character in line.inbox.drain(..line.inbox.len().min(CHUNK)) {
            let state = (character.errors() | LineStatus::DR).bits() & self.line_mask;
            if state != 0 && !character.errors().is_empty() {
                self.reply(LINE_STATE, &[state]);
            }
            telnet::data(character.byte(), &mut self.wire);
            (self.holds_data, self.ends_in_data) = (true, true);
        }
        if line.inbox.is_empty() && self.has_modem_news(line) {
            // RFC 2217, SET-MODEMSTATE-MASK: a state of which the mask leaves nothing is not sent.
            // With no mask, only the first can be zero, and pyserial cannot do without that one.
            let state = self.take_modem_state(line);
            if state != 0 || self.modem_mask == u8::MAX {
                self.reply(MODEM_STATE, &[state]);
            }
        }
    }

    fn has_modem_news(&self, line: &Line) -> bool {
        let agreed = [self.ours[2], self.theirs[2]].contains(&Agreement::Yes);
        agreed && self.told != Some(line.modem.bits() & self.modem_mask)
    }

    /// Reads the state through the mask. As in the MSR, that clears the deltas.
    fn take_modem_state(&mut self, line: &mut Line) -> u8 {
        // What changed before this client came is not its news.
        if self.told.is_none() {
            line.modem -= ModemStatus::DELTAS;
        }
        let state = line.modem.bits() & self.modem_mask;
        line.modem -= ModemStatus::DELTAS;
        self.told = Some(line.modem.bits() & self.modem_mask);
        state
    }

    fn negotiate(&mut self, verb: u8, option: u8) {
        let (states, yes, no) = match verb {
            WILL | WONT => (&mut self.theirs[..], DO, DONT),
            _ => (&mut self.ours[..], WILL, WONT),
        };
        let wanted = matches!(verb, WILL | DO);
        let answer = match OPTIONS[..states.len()].iter().position(|&known| known == option) {
            None => wanted.then_some(no),
            Some(index) => {
                let state = if wanted { Agreement::Yes } else { Agreement::No };
                let before = mem::replace(&mut states[index], state);
                (before != state && before != Agreement::Asked).then_some(if wanted {
                    yes
                } else {
                    no
                })
            }
        };
        if let Some(answer) = answer {
            telnet::negotiation(answer, option, &mut self.wire);
            self.ends_in_data = false;
        }
    }

    /// A reply gives the value that now holds. That is how a query, which is 0, is answered, and how
    /// an impossible value is refused.
    fn obey(&mut self, command: u8, value: &[u8], line: &mut Line) {
        line.welcome.iter_mut().for_each(Welcome::prolong);
        let settings = line.settings();
        let answer = match (command, value) {
            (SIGNATURE, []) => {
                let signature = concat!("startbit ", env!("CARGO_PKG_VERSION"));
                return self.reply(SIGNATURE, signature.as_bytes());
            }
            (BAUD, &[a, b, c, d]) => {
                let baud = u32::from_be_bytes([a, b, c, d]);
                if Settings::RATES.contains(&baud) {
                    line.set(Settings { baud, ..settings });
                }
                return self.reply(BAUD, &line.settings().baud.to_be_bytes());
            }
            (DATA_SIZE, &[bits]) => {
                line.set(settings.with_format(Some(bits), None, None));
                line.settings().format.data_bits()
            }
            (PARITY, &[code]) => {
                line.set(settings.with_format(None, decode(&PARITIES, code), None));
                encode(&PARITIES, line.settings().format.parity())
            }
            (STOP_SIZE, &[code]) => {
                line.set(settings.with_format(None, None, decode(&STOP_SIZES, code)));
                encode(&STOP_SIZES, line.settings().format.stop_bits())
            }
            (CONTROL, &[code]) => control(code, line),
            (LINE_STATE, _) => 0,
            (MODEM_STATE, _) => self.take_modem_state(line),
            (SUSPEND | RESUME, _) => return self.suspended = command == SUSPEND,
            (LINE_MASK, &[mask]) => {
                self.line_mask = mask;
                mask
            }
            (MODEM_MASK, &[mask]) => {
                self.modem_mask = mask;
                mask
            }
            (PURGE, &[buffers @ 1..=3]) => {
                if buffers & 1 != 0 {
                    line.drop_inbox("the client purged them");
                }
                // Clients purge as they open. A real port would by then have sent what the last one
                // wrote, since closing waits for that.
                if buffers & 2 != 0 && !mem::take(&mut self.opening) {
                    line.drop_outbox("the client purged them");
                }
                buffers
            }
            _ => return,
        };
        self.reply(command, &[answer]);
    }

    fn reply(&mut self, command: u8, value: &[u8]) {
        telnet::subnegotiation(COM_PORT, command + REPLY, value, &mut self.wire);
        self.ends_in_data = false;
    }
}

/// SET-CONTROL. Break, DTR and RTS each have three codes in a row: query, on and off.
fn control(code: u8, line: &mut Line) -> u8 {
    match code {
        4..=6 => {
            if code != 4 {
                line.set_break(code == 5);
            }
            if line.is_in_break() { 5 } else { 6 }
        }
        7..=12 => {
            let (query, output) = if code < 10 { (7, Outputs::DTR) } else { (10, Outputs::RTS) };
            if code != query {
                line.wanted.set(output, code == query + 1);
            }
            query + if line.wanted.contains(output) { 1 } else { 2 }
        }
        // Inbound flow control follows the outbound kind.
        13..=16 | 18 => 13 + encode(&FLOWS, line.flow),
        _ => {
            line.set_flow(decode(&FLOWS, code).unwrap_or(line.flow));
            encode(&FLOWS, line.flow)
        }
    }
}

fn decode<T: Copy>(table: &[T], code: u8) -> Option<T> {
    table.get(usize::from(code).checked_sub(1)?).copied()
}

fn encode<T: PartialEq>(table: &[T], value: T) -> u8 {
    table.iter().position(|entry| *entry == value).map_or(0, |index| index as u8 + 1)
}
