//! Pins and FIFO levels as a value change dump (IEEE 1364 §18).

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, Write};
use std::{iter, mem};

use startbit::Instant;
use vcd::{IdCode, SimulationCommand, TimescaleUnit, Value, VarType, Writer};

use super::{Chip, Direction, Entry, Pin, Sink, What};

/// How many changes may wait for the timescale to be chosen.
const MOST_HELD: usize = 1 << 18;

/// The timescales, in nanoseconds. sigrok makes a sample of each tick, so coarse is fast.
const TICKS: [u64; 4] = [1000, 100, 10, 1];

/// The ticks that the shortest bit of a run should have.
const TICKS_PER_BIT: u64 = 50;

/// The ticks that a bit needs to be decoded at all.
const FEWEST_TICKS_PER_BIT: u64 = 5;

/// The signals that each chip has before its [`Pin`]s.
const SIGNALS: [(&str, VarType); 5] = [
    ("tx", VarType::Wire),
    ("rx", VarType::Wire),
    ("int", VarType::Wire),
    // sigrok-cli 0.7.2 stops reading at a vector, but passes over a real.
    ("tx_fifo", VarType::Real),
    ("rx_fifo", VarType::Real),
];
const INT: usize = 2;
const LEVELS: usize = 3;
const PER_CHIP: usize = SIGNALS.len() + Pin::ALL.len();

/// Writes the pins and FIFO levels of a run as a VCD file, for GTKWave, sigrok or `startbit decode`.
///
/// One chip's signals are `tx`, `rx`, `int`, `tx_fifo`, `rx_fifo`, `rts` and so on. With several
/// chips, each name starts with the chip's, as in `board_tx`. A pin is 1 while it is asserted.
///
/// The timescale is the coarsest that suits the run, from 1 µs to 1 ns. To choose it, the sink holds
/// back the first few megabytes. The rest is streamed, through a buffer of its own.
#[derive(derive_more::Debug)]
#[debug("Vcd {{ chips: {chips:?}, .. }}")]
pub struct Vcd<W: Write> {
    out: Writer<BufWriter<W>>,
    chips: Vec<Chip>,
    signals: Vec<Signal>,
    stage: Stage,
}

enum Stage {
    /// The header waits for a tick, which may be `coarsest` nanoseconds by what has been seen.
    Holding { changes: Vec<Change>, coarsest: u64 },
    /// `now` is the last timestamp written, in ticks.
    Streaming { tick: u64, now: u64 },
}

struct Signal {
    code: IdCode,
    last: Option<(Instant, State)>,
}

#[derive(Clone, Copy)]
struct Change {
    at: Instant,
    signal: usize,
    to: State,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Wire(Value),
    Count(u16),
}

impl<W: Write> Vcd<W> {
    /// A sink for one run.
    pub fn new(writer: W) -> Self {
        Self {
            out: Writer::new(BufWriter::new(writer)),
            chips: Vec::new(),
            signals: Vec::new(),
            stage: Stage::Holding { changes: Vec::new(), coarsest: u64::MAX },
        }
    }

    /// Keeps the tick within `nanos`, if it is still open. What takes no time asks for nothing.
    fn resolve(&mut self, nanos: u128, ticks: u64) {
        if let Stage::Holding { coarsest, .. } = &mut self.stage
            && nanos > 0
        {
            *coarsest = (*coarsest).min(nanos as u64 / ticks);
        }
    }

    fn change(&mut self, change: Change) -> io::Result<()> {
        let Stage::Holding { changes, .. } = &mut self.stage else { return self.write(change) };
        changes.push(change);
        if changes.len() < MOST_HELD {
            return Ok(());
        }
        // The rest of the run is unknown, and may be as fast as the chips can go.
        let fastest = self.chips.iter().map(|chip| chip.model.max_baud()).fold(1, u32::max);
        self.resolve(1_000_000_000 / u128::from(fastest), FEWEST_TICKS_PER_BIT);
        self.release()
    }

    /// Settles the timescale, and writes all that waited for it.
    fn release(&mut self) -> io::Result<()> {
        let Stage::Holding { changes, coarsest } = &mut self.stage else { return Ok(()) };
        let changes = mem::take(changes);
        let tick = TICKS.into_iter().find(|tick| tick <= coarsest).unwrap_or(1);
        self.stage = Stage::Streaming { tick, now: 0 };
        self.declare(tick)?;

        // A wire is unknown until its chip is switched on.
        let of_one_chip = signals().map(|(_, kind)| match kind {
            VarType::Real => State::Count(0),
            _ => State::Wire(Value::X),
        });
        let mut initial = of_one_chip.collect::<Vec<_>>().repeat(self.chips.len());
        let mut seen = HashSet::new();
        let (first, later): (Vec<Change>, _) =
            changes.into_iter().partition(|c| c.at == Instant::ZERO && seen.insert(c.signal));
        first.iter().for_each(|change| initial[change.signal] = change.to);
        self.out.timestamp(0)?;
        self.out.begin(SimulationCommand::Dumpvars)?;
        for (signal, to) in initial.into_iter().enumerate() {
            self.set(signal, to)?;
        }
        self.out.end()?;
        later.iter().try_for_each(|&change| self.write(change))
    }

    fn declare(&mut self, tick: u64) -> io::Result<()> {
        self.out.version(concat!("startbit ", env!("CARGO_PKG_VERSION")))?;
        self.out.comment("1 is mark on tx and rx, and asserted on the other pins.")?;
        match tick {
            1000 => self.out.timescale(1, TimescaleUnit::US)?,
            nanos => self.out.timescale(nanos as u32, TimescaleUnit::NS)?,
        }
        let (mut scopes, mut prefixes) = (HashMap::new(), HashMap::new());
        for (chip, its_signals) in self.chips.iter().zip(self.signals.chunks(PER_CHIP)) {
            // sigrok-cli 0.7.2 ignores scopes, so the names themselves have to differ.
            let prefix = match self.chips.len() {
                1 => String::new(),
                _ => identifier(&ascii(&chip.name), &mut prefixes) + "_",
            };
            self.out.add_module(&identifier(&chip.name, &mut scopes))?;
            for ((name, kind), signal) in signals().zip(its_signals) {
                let name = format!("{prefix}{}", name.to_ascii_lowercase());
                let width = if kind == VarType::Real { 64 } else { 1 };
                self.out.var_def(kind, width, signal.code, &name, None)?;
            }
            self.out.upscope()?;
        }
        self.out.enddefinitions()
    }

    fn write(&mut self, change: Change) -> io::Result<()> {
        if let Stage::Streaming { tick, now } = &mut self.stage {
            // Tick 0 has the values at switch-on, so that even the first start bit has an edge.
            let ticks = (change.at.as_nanos() / *tick).max(1);
            if ticks > *now {
                *now = ticks;
                self.out.timestamp(ticks)?;
            }
        }
        self.set(change.signal, change.to)
    }

    fn set(&mut self, signal: usize, to: State) -> io::Result<()> {
        let code = self.signals[signal].code;
        match to {
            State::Wire(value) => self.out.change_scalar(code, value),
            State::Count(count) => self.out.change_real(code, count.into()),
        }
    }
}

impl<W: Write> Sink for Vcd<W> {
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()> {
        // A code with `$` in it could pass for a keyword.
        let codes = iter::successors(Some(IdCode::FIRST), |code| Some(code.next()))
            .filter(|code| !code.to_string().contains('$'));
        self.signals =
            codes.take(chips.len() * PER_CHIP).map(|code| Signal { code, last: None }).collect();
        self.chips = chips.to_vec();
        Ok(())
    }

    fn record(&mut self, entry: &Entry) -> io::Result<()> {
        let half = |direction| usize::from(direction == Direction::Rx);
        let since = |earlier| entry.at.saturating_duration_since(earlier).as_nanos();
        let (slot, to) = match entry.what {
            What::Line(direction, level) => {
                (half(direction), State::Wire((level == startbit::Level::Mark).into()))
            }
            What::Interrupt { on, .. } => (INT, State::Wire(on.map_or(Value::Z, Value::from))),
            What::Level(direction, count) => (LEVELS + half(direction), State::Count(count)),
            What::Pin(pin, on) => (SIGNALS.len() + pin as usize, State::Wire(on.into())),
            // A character such as 0x00 has no pulse as short as its bits.
            What::Character { began, .. } => {
                self.resolve(since(began), 10 * TICKS_PER_BIT);
                return Ok(());
            }
            What::Access { .. } | What::Reset | What::Lost(_) | What::Warning(_) => return Ok(()),
        };
        let signal = entry.chip * PER_CHIP + slot;
        let last = &mut self.signals[signal].last;
        if last.is_some_and(|(_, state)| state == to) {
            return Ok(());
        }
        // What a signal does from the start of the run to its first change is no pulse.
        if let Some((earlier, _)) = last.replace((entry.at, to))
            && earlier != Instant::ZERO
        {
            let is_line = matches!(entry.what, What::Line(..));
            self.resolve(since(earlier), if is_line { TICKS_PER_BIT } else { 1 });
        }
        self.change(Change { at: entry.at, signal, to })
    }

    fn end(&mut self, at: Instant) -> io::Result<()> {
        self.release()?;
        // Readers show a value up to the next timestamp, so the last change needs one after it.
        if let Stage::Streaming { tick, now } = self.stage {
            self.out.timestamp(at.as_nanos().div_ceil(tick).max(now.saturating_add(1)))?;
        }
        self.out.flush()
    }
}

/// The name and type of each signal of one chip.
fn signals() -> impl Iterator<Item = (&'static str, VarType)> {
    SIGNALS.into_iter().chain(Pin::ALL.iter().map(|pin| (pin.name(), VarType::Wire)))
}

/// `name` with `ë` as `u00EB`. sigrok-cli 0.7.2 takes only ASCII on its command line.
fn ascii(name: &str) -> String {
    let spell = |letter: char| {
        if letter.is_ascii() { letter.to_string() } else { format!("u{:04X}", u32::from(letter)) }
    };
    name.chars().map(spell).collect()
}

/// `name` as one word that holds no VCD syntax, and is not yet `taken`. Each word there has the last
/// number that was put behind it.
fn identifier(name: &str, taken: &mut HashMap<String, usize>) -> String {
    let stem = name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    let mut word = stem.clone();
    let mut number = taken.get(&stem).copied().unwrap_or(1);
    while word.is_empty() || taken.contains_key(&word) {
        number += 1;
        word = format!("{stem}_{number}");
    }
    taken.insert(word.clone(), 1);
    taken.insert(stem, number);
    word
}
