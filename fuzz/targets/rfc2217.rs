//! An RFC 2217 end, with anything from its client and its chip. The client must get well-formed
//! Telnet, whose data is what the chip received, in order.

#![no_main]

use std::collections::VecDeque;

use startbit::registers::ModemStatus;
use startbit_fuzz::Choices;
use startbit_ports::fuzzing::Rfc2217;

const IAC: u8 = 255;
const SB: u8 = 250;
const SE: u8 = 240;
const COM_PORT: u8 = 44;
const RESUME: u8 = 9;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (choices, mut end) = (&mut Choices(input), Rfc2217::default());
    let (mut delivered, mut received) = (VecDeque::new(), Vec::new());
    while !choices.is_empty() {
        match choices.byte() % 8 {
            0 | 1 => end.send(choices.bytes()),
            2 => {
                let command: [&[u8]; 3] = [&[IAC, SB, COM_PORT], choices.bytes(), &[IAC, SE]];
                command.into_iter().for_each(|bytes| end.send(bytes));
            }
            3 => received.extend(end.receive(choices.byte().into())),
            4 => {
                let character = choices.character();
                delivered.push_back(character.byte());
                end.deliver(character);
            }
            5 => end.set_inputs(ModemStatus::from_bits_retain(choices.byte())),
            6 => end.transmit(),
            _ => {
                end.reconnect();
                check(&received, &mut delivered);
                (delivered, received) = Default::default();
            }
        }
    }
    // The 0 ends any command that has been begun.
    end.send(&[0, IAC, SB, COM_PORT, RESUME, IAC, SE]);
    end.transmit();
    received.extend(end.receive(usize::MAX));
    assert_eq!(check(&received, &mut delivered), [], "the last command is not whole");
});

/// Returns the command that is cut off at the end, if one is.
fn check<'a>(mut received: &'a [u8], delivered: &mut VecDeque<u8>) -> &'a [u8] {
    loop {
        received = match received {
            [IAC, byte @ IAC, rest @ ..] | [byte @ ..IAC, rest @ ..] => {
                // Purges and software flow control leave some out.
                while delivered.pop_front().expect("the chip never received this") != *byte {}
                rest
            }
            [IAC, 251..=254, _, rest @ ..] => rest,
            [IAC, SB, COM_PORT, 100..=112, value @ ..] => match after_value(value) {
                Some(rest) => rest,
                None => return received,
            },
            [] | [IAC] | [IAC, SB..IAC] | [IAC, SB, COM_PORT] => return received,
            _ => panic!("{received:?} is no reply"),
        };
    }
}

fn after_value(mut value: &[u8]) -> Option<&[u8]> {
    loop {
        value = match value {
            [IAC, SE, rest @ ..] => return Some(rest),
            [IAC, IAC, rest @ ..] | [..IAC, rest @ ..] => rest,
            [] | [IAC] => return None,
            _ => panic!("{value:?} is not escaped"),
        };
    }
}
