//! What a terminal's input modes make of a received character. Linux's `n_tty.c` has the rules.

use rustix::termios::InputModes;
use startbit::Character;
use startbit::registers::LineStatus;

/// A pty takes all that we write for sound characters, so we apply these modes in its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Receipt {
    pub(super) modes: InputModes,
    /// `CREAD` is off.
    pub(super) is_deaf: bool,
    /// `NOFLSH` is off.
    pub(super) flushes: bool,
    pub(super) xon: u8,
    pub(super) xoff: u8,
}

impl Receipt {
    /// Leaves each character as it is, with its errors.
    pub(super) const RAW: Self =
        Self { modes: InputModes::empty(), is_deaf: false, flushes: false, xon: 0x11, xoff: 0x13 };

    pub(super) fn obeys_xoff(self) -> bool {
        self.modes.contains(InputModes::IXON)
    }

    /// Whether the character stops the output or starts it, if it does either.
    #[inline]
    pub(super) fn flow_of(self, character: Character) -> Option<bool> {
        let is_flow = [self.xon, self.xoff].map(Character::from).contains(&character);
        (self.obeys_xoff() && is_flow).then_some(character.byte() == self.xoff)
    }

    /// Whether the character is a break that acts like Ctrl-C.
    #[inline]
    pub(super) fn interrupts(self, character: Character) -> bool {
        character.errors().contains(LineStatus::BI)
            && !self.is_deaf
            && self.modes & (InputModes::BRKINT | InputModes::IGNBRK) == InputModes::BRKINT
    }

    /// Adds what the program is to read.
    #[inline]
    pub(super) fn apply(self, character: Character, inbox: &mut impl Extend<Character>) {
        let has = |mode| self.modes.contains(mode);
        let (byte, errors) = (character.byte(), character.errors());
        let is_break = errors.contains(LineStatus::BI);
        let is_faulty = !is_break && !errors.is_empty() && has(InputModes::INPCK);
        let bytes: &[u8] = match () {
            () if self.is_deaf => &[],
            () if is_break && self.modes.intersects(InputModes::IGNBRK | InputModes::BRKINT) => &[],
            () if is_faulty && has(InputModes::IGNPAR) => &[],
            () if (is_break || is_faulty) && has(InputModes::PARMRK) => &[0xFF, 0, byte],
            () if is_faulty => &[0],
            () if has(InputModes::ISTRIP) => &[byte & 0x7F],
            () if byte == 0xFF && has(InputModes::PARMRK) => &[0xFF, 0xFF],
            () => return inbox.extend([character]),
        };
        inbox.extend(bytes.iter().copied().map(Character::from));
    }
}
