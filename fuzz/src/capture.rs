//! Decodes a file, and checks what comes of it.

use std::io::Cursor;
use std::ops::ControlFlow;

use startbit::{Format, Parity, StopBits};
use startbit_capture::{Capture, Error, Options};

use crate::Choices;

/// Decodes `file` with the options that `choices` gives, which by default are none.
pub fn decode(file: Vec<u8>, choices: &mut Choices<'_>) {
    if let Err(error) = try_decode(file, choices) {
        assert_printable(error);
    }
}

fn try_decode(file: Vec<u8>, choices: &mut Choices<'_>) -> Result<(), Error> {
    let capture = Capture::from_reader(Cursor::new(file))?;
    let options = options(&capture, choices);
    let decoder = capture.decoder(&options)?;
    decoder.alternatives().iter().chain([decoder.settings()]).for_each(assert_printable);
    let (lines, mut latest) = (decoder.lines().to_vec(), f64::MIN);
    decoder.run(|character| {
        let bits = lines[character.line()].settings().as_of(&character).format().data_bits();
        assert_eq!(character.data() >> bits, 0, "{character:?} is too wide");
        assert!(character.time().is_finite() && character.time() >= latest, "{character:?}");
        latest = character.time();
        ControlFlow::Continue(())
    })
}

/// A file must not be able to send control codes to a terminal.
fn assert_printable(message: impl ToString) {
    let message = message.to_string();
    assert!(!message.contains(char::is_control), "{message:?}");
}

fn options(capture: &Capture, choices: &mut Choices<'_>) -> Options {
    let (given, mut options) = (choices.byte(), Options::new());
    let is_given = |bit: u8| given >> bit & 1 == 1;
    if is_given(0) {
        let channel = &capture.channels()[usize::from(choices.byte()) % capture.channels().len()];
        let index = choices.maybe(|choices| format!("[{}]", choices.number()));
        options = options.channel(channel.name().to_owned() + &index.unwrap_or_default());
    }
    if is_given(1) {
        options = options.baud(rate(choices));
    }
    if is_given(2) {
        let parities = [Parity::None, Parity::Odd, Parity::Even, Parity::Mark, Parity::Space];
        let format = Format::new(
            choices.pick(&[8, 7, 6, 5, 9]),
            choices.pick(&parities),
            choices.pick(&[StopBits::One, StopBits::OneAndAHalf, StopBits::Two]),
        );
        options = options.format(format.unwrap_or_default());
    }
    if is_given(3) {
        options = options.inverted(choices.flag());
    }
    if is_given(4) {
        options = options.threshold(f64::from(choices.byte().cast_signed()) / 16.0);
    }
    if is_given(5) {
        options = options.sample_rate(rate(choices));
    }
    if choices.flag() {
        options = options.all_channels();
    }
    options.irda(is_given(6)).salvage(is_given(7))
}

fn rate(choices: &mut Choices<'_>) -> f64 {
    choices.number() as f64 * choices.pick(&[1.0, 1e-6])
}
