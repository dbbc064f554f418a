//! What programs and their users pass as arguments. An input's first byte says to which parser.
//! No address or path that it names is opened.

#![no_main]
#![allow(dead_code, reason = "only the parsers are called")]

#[path = "../../crates/startbit-cli/src/ports/faults.rs"]
mod faults;
#[path = "../../crates/startbit-cli/src/conform/holders.rs"]
mod holders;
#[path = "../../crates/startbit-bench-c/src/options.rs"]
mod options;
#[path = "../../crates/startbit-cli/src/conform/place.rs"]
mod place;

// Stand-ins for what those modules take from their crates.
mod bus {
    #[derive(Clone, Copy, Debug, Default)]
    pub(crate) struct Layout {
        pub(crate) base: usize,
        pub(crate) shift: u32,
    }

    impl Layout {
        pub(crate) fn is_memory(self) -> bool {
            self.base > 0xFFFF
        }
    }
}

mod console {
    pub(crate) fn printable(name: &std::ffi::OsStr) -> String {
        name.display().to_string()
    }
}

mod rig {
    use startbit_sim::bench::Fault;

    pub(crate) const FAULTS: [((), Fault); 2] = [((), Fault::Parity), ((), Fault::Noise)];
}

use clap::{ArgGroup, Parser};
use startbit::{Decimal, Hertz};
use startbit_driver::Rate;
use startbit_fuzz::{Choices, split};
use startbit_ports::fuzzing::WholePort;

use self::place::Place;

#[derive(Parser)]
#[command(no_binary_name = true, group = ArgGroup::new("unplugging").arg("unplug"))]
struct Cable {
    #[command(flatten)]
    faults: faults::FaultArgs,
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((parser, input)) = input.split_first() else { return };
    let (text, choices) = split(input);
    let (text, choices) = (&*String::from_utf8_lossy(text), &mut Choices(choices));
    match parser {
        b'b' => drop(options::Options::parse(text).map_err(|error| format!("{error:#}"))),
        b'f' => drop(Cable::try_parse_from(text.split(' ')).map(|it| it.faults.to_faults())),
        b'h' => listing(text, choices),
        b'i' => ioctls(&mut Choices(input)),
        b'n' => number(text),
        b'p' => place(text, choices),
        _ => {}
    }
});

/// `/proc/ioports` or `/proc/iomem`.
fn listing(text: &str, choices: &mut Choices<'_>) {
    let (base, driver) = (choices.number(), choices.maybe(|it| it.maybe(|_| "uio".to_owned())));
    let _ = holders::judge(text, &(base..base.saturating_add(8)), |_| driver.clone());
}

fn ioctls(choices: &mut Choices<'_>) {
    let mut port = WholePort::default();
    while !choices.is_empty() {
        port.ioctl(choices.byte(), choices.number(), choices.bytes());
    }
}

fn number(text: &str) {
    let _ = (text.parse::<Decimal>(), Decimal::from_frequency(text), text.parse::<Hertz>());
    if let Ok(rate) = text.parse::<Rate>() {
        assert_eq!(rate.to_string().parse(), Ok(rate));
    }
}

/// The target of `startbit conform`.
fn place(text: &str, choices: &mut Choices<'_>) {
    let Ok(place) = text.parse::<Place>() else { return };
    assert_eq!(place.to_string().parse(), Ok(place));
    if let Place::Qemu(address) | Place::Real(address) = place {
        let _ = address.layout(choices.maybe(Choices::byte), choices.flag(), choices.byte());
    }
}
