//! Runs your own driver against the models, with time, interrupts and a far end.
//!
//! ```
//! use startbit_sim::bench::Bench;
//!
//! Bench::new().run(|rig| {
//!     let port = rig.port();
//!     for (offset, value) in [(3, 0x80), (0, 12), (1, 0), (3, 0x03), (1, 0)] {
//!         port.write(offset, value); // 9600 baud, 8N1, no interrupts
//!     }
//!     while port.read(5) & 0x20 == 0 {}
//!     port.write(0, b'A');
//!     rig.settle();
//!     assert_eq!(rig.take_received(), b"A");
//! });
//! ```
//!
//! `docs/bench.md` is the manual.

mod failure;
mod far_end;
#[doc(hidden)]
pub mod harness;
mod hearing;
mod history;
mod interrupts;
mod last_words;
mod machine;
mod notes;
mod old_fifos;
mod peer;
mod port;
mod preemption;
mod processor;
mod rig;
mod start;
mod survey;

use std::io;
use std::ops::RangeInclusive;
use std::panic::{self, AssertUnwindSafe};
use std::time::Duration;

use startbit::{Config, Hertz, InputFlow, Model, Straps, Wiring};

use self::failure::Run;
pub use self::failure::{Failure, Problem};
pub use self::far_end::{FarEnd, Flow};
pub use self::interrupts::Sensing;
use self::machine::Machine;
pub use self::port::Port;
use self::preemption::Place;
use self::processor::Processor;
pub use self::rig::Rig;
pub use self::start::Start;
pub use self::survey::Survey;
pub use crate::net::fault::Fault;
use crate::trace::Sink;
use crate::warnings::Kind;

/// A shorter access would let a polling loop take minutes to be called a hang.
const MIN_ACCESS_TIME: Duration = Duration::from_nanos(10);

/// How many of [`Model::ALL`] a new bench has. That never grows, so a test keeps its meaning.
const DEFAULT_MODELS: usize = 8;

/// What every run of a test shares. [`Bench`] has a setter for each field.
#[derive(Clone, Debug, derive_setters::Setters)]
#[setters(generate_delegates(ty = "Bench", field = "settings"))]
struct Settings {
    /// The chip's clock. The default is 1.8432 MHz. A model whose clock rating is lower stands for a
    /// faster part, such as an SoC's, and is [rated for](Model::rated_for) this clock.
    clock: Hertz,
    /// The straps of the OX16C950 and the 16C554. A model ignores those that it lacks.
    straps: Straps,
    /// What is between INT and the processor. The default is [`Wiring::Pc`], which needs OUT2.
    wiring: Wiring,
    /// How long an access takes: 10 ns or more. The default is 1 µs, as on an ISA bus.
    access_time: Duration,
    /// What the interrupt controller responds to. The default is [`Sensing::Edge`].
    sensing: Sensing,
    /// How long after INT goes on the handler starts. The default is 10 µs.
    latency: Duration,
    /// The most that is added, at random, to each latency. The default is none.
    jitter: Duration,
    /// Whether the main code now and then stalls until its [handler](Rig::set_handler) breaks in,
    /// which brings races out. The default is true.
    stalls: bool,
    /// What is at the other end of the cable.
    far_end: FarEnd,
    #[setters(skip)]
    allowed: Vec<Kind>,
    /// How long the driver may be busy on the bus while no character moves. The default is 2 s.
    patience: Duration,
    /// How long a run may last. The default is 10 minutes.
    time_limit: Duration,
}

impl Settings {
    fn config(&self, model: Model) -> Config {
        // The clock is the board's, so it is no fault of the driver's.
        let is_faster = model.max_clock().is_some_and(|max| self.clock > max);
        let model = if is_faster { model.rated_for(self.clock) } else { model };
        let config = Config::new(model).clock(self.clock).wiring(self.wiring);
        let config = config.input_flow(InputFlow::Unchecked);
        if model.straps().is_empty() { config } else { config.straps(self.straps & model.straps()) }
    }
}

type MakeSink = Box<dyn Fn(&str) -> io::Result<Box<dyn Sink>>>;

/// The conditions of a test. All times are simulated.
///
/// ```
/// use startbit::Model;
/// use startbit_sim::bench::{Bench, Problem, Start};
///
/// let bench = Bench::new().models([Model::NS16450]).starts([Start::PowerOn]);
/// let outcome = bench.try_run(|rig| {
///     let port = rig.port();
///     port.write(3, 0x03);
///     for byte in *b"too fast" {
///         port.write(0, byte); // with no look at LSR
///     }
/// });
/// assert_eq!(outcome.unwrap_err().problem(), Problem::Warnings);
/// ```
#[derive(derive_more::Debug)]
#[must_use]
pub struct Bench {
    models: Vec<Model>,
    starts: Vec<Start>,
    seeds: RangeInclusive<u64>,
    settings: Settings,
    #[debug(skip)]
    sinks: Vec<MakeSink>,
}

impl Default for Bench {
    fn default() -> Self {
        Self::new()
    }
}

impl Bench {
    /// The eight models from the INS8250 to the OX16C950 in a PC's COM port, from
    /// [`Start::PowerOn`] and from [`Start::InUse`], with a faultless far end at 9600 baud, 8N1.
    pub fn new() -> Self {
        Self {
            models: Model::ALL[..DEFAULT_MODELS].to_vec(),
            starts: vec![Start::PowerOn, Start::InUse],
            seeds: 0..=0,
            settings: Settings {
                clock: Hertz::new(1_843_200),
                straps: Straps::default(),
                wiring: Wiring::Pc,
                access_time: Duration::from_micros(1),
                sensing: Sensing::Edge,
                latency: Duration::from_micros(10),
                jitter: Duration::ZERO,
                stalls: true,
                far_end: FarEnd::default(),
                allowed: Vec::new(),
                patience: Duration::from_secs(2),
                time_limit: Duration::from_secs(600),
            },
            sinks: Vec::new(),
        }
    }

    /// The models to run on.
    pub fn models(self, models: impl IntoIterator<Item = Model>) -> Self {
        Self { models: models.into_iter().collect(), ..self }
    }

    /// Runs on all of [`Model::ALL`], and so also on those that a later release adds.
    pub fn all_models(self) -> Self {
        self.models(Model::ALL.iter().copied())
    }

    /// The states in which the test finds each model.
    pub fn starts(self, starts: impl IntoIterator<Item = Start>) -> Self {
        Self { starts: starts.into_iter().collect(), ..self }
    }

    /// The seed of the jitter, the faults and the stalls. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        self.seeds(seed..=seed)
    }

    /// Makes a run with each of these seeds. A trace's name then ends with the seed.
    pub fn seeds(self, seeds: RangeInclusive<u64>) -> Self {
        Self { seeds, ..self }
    }

    /// Lets a test pass in spite of warnings of this kind.
    pub fn allow(mut self, kind: Kind) -> Self {
        self.settings.allowed.push(kind);
        self
    }

    /// Adds a trace. `make` gets each run's name, such as `16550a-in-use`, and returns its sink.
    pub fn trace<S: Sink + 'static>(
        mut self,
        make: impl Fn(&str) -> io::Result<S> + 'static,
    ) -> Self {
        self.sinks.push(Box::new(move |name| Ok(Box::new(make(name)?))));
        self
    }

    /// Runs `test` on each model, from each start.
    ///
    /// # Panics
    ///
    /// With the report of the first run that fails. See [`Problem`].
    #[track_caller]
    pub fn run(&self, test: impl FnMut(&Rig)) {
        if let Err(failure) = self.try_run(test) {
            panic!("{failure}");
        }
    }

    /// As [`Self::run`], but returns the failure.
    ///
    /// # Errors
    ///
    /// For the first run that fails.
    ///
    /// # Panics
    ///
    /// If there is no model, start or seed, since nothing would be tested.
    #[track_caller]
    pub fn try_run(&self, mut test: impl FnMut(&Rig)) -> Result<(), Failure> {
        let survey = Survey::new(self, false, |run| self.attempt(run, &mut test));
        survey.failures().next().cloned().map_or(Ok(()), Err)
    }

    /// As [`Self::try_run`], but goes on after a failure, and returns the result of every run.
    #[track_caller]
    pub fn survey(&self, mut test: impl FnMut(&Rig)) -> Survey {
        Survey::new(self, true, |run| self.attempt(run, &mut test))
    }

    fn attempt(&self, run: Run, test: impl FnOnce(&Rig)) -> Result<(), Failure> {
        let rig = self.rig(run, None)?;
        let panic = panic::catch_unwind(AssertUnwindSafe(|| test(&rig))).err();
        rig.finish(panic.map(|payload| processor::panicked(processor::text_of(&*payload))))
    }

    fn rig(&self, run: Run, here: Option<fn() -> Place>) -> Result<Rig, Failure> {
        let machine =
            self.machine(run).map_err(|why| harness::failure(run, Problem::Setup, why))?;
        Ok(Rig::new(Processor::new(machine, here)))
    }

    fn machine(&self, run: Run) -> Result<Machine, String> {
        if self.settings.access_time < MIN_ACCESS_TIME {
            return Err(format!("an access must take {MIN_ACCESS_TIME:?} or more"));
        }
        let mut name = format!("{}-{}", run.model, run.start.name());
        if self.seeds.start() != self.seeds.end() {
            name += &format!("-{}", run.seed);
        }
        let sinks = self.sinks.iter().map(|make| make(&name)).collect::<io::Result<_>>();
        let sinks = sinks.map_err(|error| format!("cannot begin a trace: {error}"))?;
        Machine::new(self.settings.clone(), run, sinks)
    }
}
