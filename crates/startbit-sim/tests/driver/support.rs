//! An application that sends and receives at once, polled or by interrupt.

use std::iter::repeat_with;
use std::time::Duration;

use startbit::{Character, Format, Model};
use startbit_driver::{Buffered, Config, Driver, Error, Rate, Slot};
use startbit_sim::bench::{Bench, FarEnd, Rig, Sensing, Start};

/// The INS8250's highest rate.
pub const BAUD: u32 = 57_600;
pub const EVERY_START: [Start; 3] = [Start::PowerOn, Start::InUse, Start::Customised];

pub type Input = Vec<Result<Character, Error>>;

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Polled,
    Interrupt(Sensing),
}

impl Mode {
    pub const ALL: [Self; 3] =
        [Self::Polled, Self::Interrupt(Sensing::Edge), Self::Interrupt(Sensing::Level)];

    /// A slow processor, which still keeps up with a chip that has no FIFO.
    pub fn bench(self, far_end: FarEnd) -> Bench {
        let bench = Bench::new().all_models().far_end(far_end).starts(EVERY_START);
        match self {
            Self::Polled => bench.access_time(Duration::from_micros(25)),
            Self::Interrupt(sensing) => bench.sensing(sensing).jitter(Duration::from_micros(100)),
        }
    }

    /// Has the chip send `output` while the far end sends whatever `talk` gives it. Returns what
    /// the driver reports, once both ends are quiet.
    pub fn exchange(self, rig: &Rig, config: Config, output: &[u8], talk: impl FnOnce()) -> Input {
        let mut driver = Driver::new(rig.port(), config).unwrap();
        let is_quad = rig.model() == Model::TL16C554;
        assert_eq!(driver.model(), if is_quad { Model::TL16C550 } else { rig.model() });
        talk();
        let (mut output, mut input) = (output.iter().copied().peekable(), Input::new());
        if let Self::Polled = self {
            // The far end is asked only now and then, since that takes bus time too.
            let mut quiet_polls = 0;
            while output.peek().is_some() || quiet_polls < 64 || rig.unsent() > 0 {
                let (sent, heard) = (
                    output.next_if(|&byte| driver.send(byte).is_ok()),
                    keep(&mut input, driver.receive()),
                );
                quiet_polls = if sent.is_some() || heard { 0 } else { quiet_polls + 1 };
            }
            for _ in 0..64 {
                keep(&mut input, driver.receive());
            }
            rig.settle();
            return input;
        }
        let (mut receive_buffer, mut send_buffer) = ([Slot::EMPTY; 200], [Slot::EMPTY; 150]);
        let mut port = Buffered::new(driver, &mut receive_buffer, &mut send_buffer);
        loop {
            while keep(&mut input, port.receive()) {}
            while output.next_if(|&byte| port.send(byte).is_ok()).is_some() {}
            if !rig.interrupt() {
                return input;
            }
            port.on_interrupt().unwrap();
        }
    }
}

/// Adds what was received to `input`, and says whether there was anything.
pub fn keep(input: &mut Input, received: nb::Result<Character, Error>) -> bool {
    match received {
        Ok(character) => input.push(Ok(character)),
        Err(nb::Error::Other(error)) => input.push(Err(error)),
        Err(nb::Error::WouldBlock) => return false,
    }
    true
}

/// The two ends of a line that agree.
pub fn line(format: &str) -> (FarEnd, Config) {
    let format: Format = format.parse().unwrap();
    (FarEnd::new(BAUD, format), Config::new(Rate::new(BAUD)).format(format))
}

pub fn random_bytes(seed: u64, count: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    repeat_with(|| random.u8(..)).take(count).collect()
}

/// Names the first difference only, since the sequences may be a million long.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Debug>(found: &[T], wanted: &[T]) {
    let at = found.iter().zip(wanted).take_while(|(found, wanted)| found == wanted).count();
    assert_eq!(found.get(at), wanted.get(at), "at character {at}");
}

pub fn good(bytes: &[u8]) -> Input {
    bytes.iter().map(|&byte| Ok(byte.into())).collect()
}
