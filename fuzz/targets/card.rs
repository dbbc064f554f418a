//! The card, with any vfio-user requests, on any model and board.

#![no_main]

use std::time::Duration;

use startbit::{InputFlow, Instant, Model};
use startbit_fuzz::Choices;
use startbit_ports::fuzzing::Card;
use startbit_ports::{Board, CardOptions};

const HEADER: usize = 16;
const VERSION: u8 = 1;
const REGION_READ: u8 = 9;
const REGION_WRITE: u8 = 10;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let choices = &mut Choices(input);
    let flows = [InputFlow::WaitForRoom, InputFlow::WaitForRts, InputFlow::Unchecked];
    let narrow = choices.pick(&[(Board::Generic, 0, 1), (Board::Tornado, 0x1000, 1)]);
    let model = choices.pick(Model::ALL);
    let (board, registers, width) = if model.offsets() > 8 { (Board::Lpss, 0, 4) } else { narrow };
    let offsets = u64::from(model.offsets()) * model.channels() as u64;
    let address = |byte: u8| registers + u64::from(byte) % offsets * width;
    let options =
        CardOptions::new(model).board(board).instant(choices.flag()).far_end(choices.pick(&flows));
    let is_traced = choices.flag();
    let (mut card, mut now, mut wake) = (Card::new(&options, is_traced), Instant::ZERO, None);
    // Until raw bytes have come, each request is whole, and gets one reply.
    let mut in_step = true;
    while !choices.is_empty() {
        let code = choices.byte();
        let bytes = match code % 8 {
            0 => choices.bytes().to_vec(),
            1 => request(choices.byte() % 16, choices.bytes()),
            2 => access(REGION_READ, address(choices.byte()), &[]),
            3..=5 => access(REGION_WRITE, address(choices.byte()), &[choices.byte()]),
            6 => {
                // A card's time is the world's, and stays far from its end.
                now += Duration::from_nanos(choices.number() % (1 << 48));
                // A trace's work goes with the time, so here the server is punctual.
                now = wake.filter(|_| is_traced).map_or(now, |wake| now.min(wake));
                Vec::new()
            }
            _ => {
                card.reconnect(now);
                in_step = true;
                request(VERSION, &[0; 4])
            }
        };
        in_step &= !code.is_multiple_of(8);
        let replies = card.send(now, &bytes, code >= 0x80);
        if in_step && !bytes.is_empty() {
            assert!(matches!(&replies[..], [reply] if reply[..4] == bytes[..4]), "{replies:?}");
        }
        for reply in replies.iter().filter(|reply| !reply.is_empty()) {
            assert_eq!(reply[4..8], (reply.len() as u32).to_le_bytes(), "its size is wrong");
        }
        wake = card.turn(now);
        assert!(wake.is_none_or(|next| next > now), "the server would spin");
    }
});

fn request(command: u8, body: &[u8]) -> Vec<u8> {
    let size = (HEADER + body.len()) as u32;
    [&[0x12, 0x34, command, 0], &size.to_le_bytes()[..], &[0; 8], body].concat()
}

/// An access to one byte of the BAR.
fn access(command: u8, offset: u64, data: &[u8]) -> Vec<u8> {
    request(command, &[&offset.to_le_bytes()[..], &[0; 4], &1_u32.to_le_bytes(), data].concat())
}
