//! Telnet's framing (RFC 854 and RFC 855), with no options of its own.

const IAC: u8 = 255;
const SB: u8 = 250;
const BRK: u8 = 243;
const SE: u8 = 240;
pub(super) const WILL: u8 = 251;
pub(super) const WONT: u8 = 252;
pub(super) const DO: u8 = 253;
pub(super) const DONT: u8 = 254;

/// The commands that follow [`BRK`].
const FUNCTIONS: [&str; 5] =
    ["Interrupt Process", "Abort Output", "Are You There", "Erase Character", "Erase Line"];

/// The longest subnegotiation. Only a signature has more than six bytes.
pub(super) const LONGEST: usize = 256;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Event {
    Data(u8),
    /// The terminal's break key.
    Break,
    /// A key that asks something of the host behind the port, with its name in RFC 854.
    Function(&'static str),
    Negotiation {
        verb: u8,
        option: u8,
    },
    Subnegotiation(Vec<u8>),
    /// A subnegotiation has grown too long. The rest of it is skipped.
    Overflow,
    /// This follows an IAC, and is no command. Both are skipped.
    Stray(u8),
}

#[derive(Debug, Default)]
pub(super) struct Decoder {
    state: State,
    body: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default)]
enum State {
    #[default]
    Data,
    Command,
    Option(u8),
    Body,
    BodyCommand,
}

impl Decoder {
    #[inline]
    pub(super) fn push(&mut self, byte: u8) -> Option<Event> {
        let (state, event) = match (self.state, byte) {
            (State::Data, IAC) => (State::Command, None),
            (State::Data, _) | (State::Command, IAC) => (State::Data, Some(Event::Data(byte))),
            (State::Option(verb), option) => {
                (State::Data, Some(Event::Negotiation { verb, option }))
            }
            (State::Body, IAC) => (State::BodyCommand, None),
            (State::Body, _) | (State::BodyCommand, IAC) => (State::Body, self.keep(byte)),
            (State::BodyCommand, SE) => {
                let body = std::mem::take(&mut self.body);
                (State::Data, (body.len() <= LONGEST).then_some(Event::Subnegotiation(body)))
            }
            // Any other command cuts a subnegotiation off.
            (State::Command | State::BodyCommand, SB) => {
                self.body.clear();
                (State::Body, None)
            }
            (State::Command | State::BodyCommand, WILL..=DONT) => (State::Option(byte), None),
            (State::Command | State::BodyCommand, ..SE) => (State::Data, Some(Event::Stray(byte))),
            (State::Command | State::BodyCommand, SE..BRK) => (State::Data, None),
            (State::Command | State::BodyCommand, BRK) => (State::Data, Some(Event::Break)),
            (State::Command | State::BodyCommand, _) => {
                let name = FUNCTIONS.get(usize::from(byte - BRK - 1));
                (State::Data, name.copied().map(Event::Function))
            }
        };
        self.state = state;
        event
    }

    /// Decodes `bytes` only to count the characters among them.
    pub(super) fn count_data(&mut self, bytes: &[u8]) -> usize {
        bytes.iter().filter(|&&byte| matches!(self.push(byte), Some(Event::Data(_)))).count()
    }

    fn keep(&mut self, byte: u8) -> Option<Event> {
        if self.body.len() > LONGEST {
            return None;
        }
        self.body.push(byte);
        (self.body.len() > LONGEST).then_some(Event::Overflow)
    }
}

pub(super) fn data(byte: u8, out: &mut Vec<u8>) {
    out.push(byte);
    if byte == IAC {
        out.push(IAC);
    }
}

pub(super) fn negotiation(verb: u8, option: u8, out: &mut Vec<u8>) {
    out.extend([IAC, verb, option]);
}

pub(super) fn subnegotiation(option: u8, command: u8, value: &[u8], out: &mut Vec<u8>) {
    out.extend([IAC, SB, option, command]);
    value.iter().for_each(|&byte| data(byte, out));
    out.extend([IAC, SE]);
}
