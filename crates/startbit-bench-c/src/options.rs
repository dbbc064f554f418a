//! The conditions of a test, from words such as `models=16550a baud=115200`.

use std::fmt::Debug;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use itertools::Itertools;
use startbit::{Baud, Format, Model, Straps, Wiring};
use startbit_sim::bench::{Bench, Failure, FarEnd, Flow, Sensing, Start, harness};
use startbit_sim::trace::{Sink, Svg, Text, Vcd};
use startbit_sim::warnings::Kind;

use crate::bus::Layout;
use crate::rig::FAULTS;

const KEYS: &str = "models, fifo-size, compatible, starts, seed, seeds, keep-going, address, reg-shift, \
    clock, straps, wiring, access-time, sensing, latency, jitter, stalls, baud, format, clock-error, flow, \
    overshoot, irda, faults, allow, patience, time-limit, watchdog, trace, vcd, svg";

#[derive(Debug)]
pub(crate) struct Options {
    pub(crate) bench: Bench,
    pub(crate) layout: Layout,
    pub(crate) keep_going: bool,
    /// The processor time that a run may take while no simulated time passes. Zero is no limit.
    pub(crate) watchdog: Duration,
}

/// The `key=value` words that are yet to be used.
struct Words<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Words<'a> {
    /// The value that was given last.
    fn take<T, E>(&mut self, key: &str, read: impl Fn(&'a str) -> Result<T, E>) -> Result<Option<T>>
    where
        anyhow::Error: From<E>,
    {
        let last = self.0.extract_if(.., |word| is_spelt(word.0, key)).last();
        let read = |(key, value)| {
            read(value).map_err(anyhow::Error::from).with_context(|| format!("{key}={value:?}"))
        };
        last.map(read).transpose()
    }

    /// Calls a builder's setter, if the key is there.
    fn set<B, T, E>(
        &mut self,
        builder: B,
        key: &str,
        read: impl Fn(&'a str) -> Result<T, E>,
        setter: impl FnOnce(B, T) -> B,
    ) -> Result<B>
    where
        anyhow::Error: From<E>,
    {
        Ok(match self.take(key, read)? {
            Some(value) => setter(builder, value),
            None => builder,
        })
    }
}

impl Options {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let words = text.split_whitespace().map(|word| word.split_once('=').unwrap_or((word, "")));
        let words = &mut Words(words.collect());
        let usual = Layout::default();
        let layout = Layout {
            base: words.take("address", address)?.unwrap_or(usual.base),
            shift: words
                .take("reg-shift", |text| pick(text, &[0, 1, 2, 3]))?
                .unwrap_or(usual.shift),
        };
        let wiring = if layout.is_memory() { Wiring::Direct } else { Wiring::Pc };
        let baud = words.take("baud", baud)?.unwrap_or(9600);
        let bench = matrix(words, baud)?.wiring(wiring);
        let bench = conditions(words, bench)?;
        let options = Self {
            bench: traces(words, bench)?.far_end(far_end(words, baud)?),
            layout,
            keep_going: words.take("keep-going", switch)?.unwrap_or(false),
            watchdog: words.take("watchdog", parse_duration)?.unwrap_or(Duration::from_secs(2)),
        };
        match words.0.first() {
            Some((key, _)) => {
                bail!("{key:?} is no option; spaces separate them, and they are {KEYS}")
            }
            None => Ok(options),
        }
    }
}

/// The words that repeat one run, of a test to whose options the variable has `added` some.
pub(crate) fn replay(added: &str, failure: &Failure) -> String {
    let is_replaced = |word: &str| {
        let key = word.split('=').next().unwrap_or(word);
        ["models", "starts", "seeds", "seed", "keep-going"].iter().any(|name| is_spelt(key, name))
    };
    let (model, start, seed) = (failure.model(), harness::name(failure.start()), failure.seed());
    let run = format!("models={model} starts={start} seed={seed}");
    added.split_whitespace().filter(|word| !is_replaced(word)).chain([&*run]).join(" ")
}

fn matrix(words: &mut Words<'_>, baud: u32) -> Result<Bench> {
    let (depth, compatible) =
        (words.take("fifo-size", str::parse)?, words.take("compatible", switch)?);
    let build = Model::dw_apb(depth.unwrap_or(16), compatible.unwrap_or(false));
    let models = words.take("models", |text| match text {
        "all" => Ok(Model::ALL.to_vec()),
        _ => list(text, |name| Ok(name.parse()?)),
    })?;
    let built = |model| if model == Model::DW_APB { build } else { model };
    let bench = match models {
        Some(models) => Bench::new().models(models.into_iter().map(built)),
        None => harness::rated_for(baud),
    };
    let start = |name| pick(name, &[Start::PowerOn, Start::InUse, Start::Customised]);
    let bench = words.set(bench, "starts", |text| list(text, start), Bench::starts)?;
    // Whichever of the two keys comes last holds.
    let last = |key| words.0.iter().rposition(|word| is_spelt(word.0, key));
    let is_single = last("seed") > last("seeds");
    let count = |text: &str| text.parse::<u64>()?.checked_sub(1).context("expected 1 or more");
    Ok(match (words.take("seed", str::parse)?, words.take("seeds", count)?) {
        (Some(seed), _) if is_single => bench.seed(seed),
        (_, last) => bench.seeds(0..=last.unwrap_or(0)),
    })
}

fn conditions(words: &mut Words<'_>, mut bench: Bench) -> Result<Bench> {
    let times: [(_, fn(_, _) -> _); 5] = [
        ("access-time", Bench::access_time),
        ("latency", Bench::latency),
        ("jitter", Bench::jitter),
        ("patience", Bench::patience),
        ("time-limit", Bench::time_limit),
    ];
    for (key, setter) in times {
        bench = words.set(bench, key, parse_duration, setter)?;
    }
    let strap = |name: &str| {
        Straps::from_name(&name.to_uppercase()).context("expected fifosel, clksel or intsel")
    };
    let straps = |text| match text {
        "none" => Ok(Straps::empty()),
        _ => list(text, strap).map(Straps::from_iter),
    };
    let kinds = |text| list(text, kind);
    let wiring = |text| pick(text, &[Wiring::Pc, Wiring::Direct]);
    let sensing = |text| pick(text, &[Sensing::Edge, Sensing::Level]);
    bench = words.set(bench, "clock", str::parse, Bench::clock)?;
    bench = words.set(bench, "straps", straps, Bench::straps)?;
    bench = words.set(bench, "wiring", wiring, Bench::wiring)?;
    bench = words.set(bench, "sensing", sensing, Bench::sensing)?;
    bench = words.set(bench, "stalls", switch, Bench::stalls)?;
    words.set(bench, "allow", kinds, |bench, kinds| kinds.into_iter().fold(bench, Bench::allow))
}

fn far_end(words: &mut Words<'_>, baud: u32) -> Result<FarEnd> {
    let fault = |text: &str| {
        let (name, chance) = text.split_once(':').context("expected a chance, as in noise:0.01")?;
        Ok((pick(name, &FAULTS.map(|(_, fault)| fault))?, chance.parse::<f64>()?))
    };
    let flow = |text| pick(text, &[Flow::None, Flow::RtsCts, Flow::DtrDsr, Flow::XonXoff]);
    let percent = |text: &str| text.trim_end_matches('%').parse();
    let mut end =
        FarEnd::new(baud, words.take("format", str::parse::<Format>)?.unwrap_or_default());
    end = words.set(end, "clock-error", percent, FarEnd::clock_error)?;
    end = words.set(end, "flow", flow, FarEnd::flow)?;
    end = words.set(end, "overshoot", str::parse, FarEnd::overshoot)?;
    end = words.set(end, "irda", switch, FarEnd::irda)?;
    let faults = words.take("faults", |text| list(text, fault))?.unwrap_or_default();
    Ok(faults.into_iter().fold(end, |end, (fault, chance)| end.fault(fault, chance)))
}

fn traces(words: &mut Words<'_>, bench: Bench) -> Result<Bench> {
    let bench = trace(words, bench, ("trace", "txt"), Text::new)?;
    let bench = trace(words, bench, ("vcd", "vcd"), Vcd::new)?;
    trace(words, bench, ("svg", "svg"), Svg::new)
}

fn trace<S: Sink + 'static>(
    words: &mut Words<'_>,
    bench: Bench,
    (key, extension): (&str, &'static str),
    sink: fn(BufWriter<File>) -> S,
) -> Result<Bench> {
    let folder = |text: &str| (!text.is_empty()).then(|| text.into()).context("expected a folder");
    words.set(bench, key, folder, |bench, folder: PathBuf| {
        bench.trace(move |run| {
            let path = folder.join(format!("{run}.{extension}"));
            let file = fs::create_dir_all(&folder).and_then(|()| File::create(&path));
            let named = |error| io::Error::other(format!("{}: {error}", path.display()));
            Ok(sink(BufWriter::new(file.map_err(named)?)))
        })
    })
}

pub(crate) fn kind(text: &str) -> Result<Kind> {
    pick(text, Kind::ALL)
}

fn baud(text: &str) -> Result<u32> {
    let (bits, seconds) = text.parse::<Baud>()?.ratio();
    let baud = u32::try_from(bits / seconds).ok().filter(|_| bits % seconds == 0);
    baud.context("expected a whole number of baud")
}

fn parse_duration(text: &str) -> Result<Duration> {
    startbit_sim::duration::parse(text).map_err(anyhow::Error::msg)
}

fn address(text: &str) -> Result<usize> {
    let digits = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let digits = digits.context("expected a hexadecimal address, such as 0x3F8")?;
    Ok(usize::from_str_radix(&digits.replace('_', ""), 16)?)
}

fn switch(text: &str) -> Result<bool> {
    Ok(text.is_empty() || pick(text, &[Switch::On, Switch::Off])? == Switch::On)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Switch {
    On,
    Off,
}

fn list<'a, T>(text: &'a str, read: impl Fn(&'a str) -> Result<T>) -> Result<Vec<T>> {
    text.split(',').map(read).collect()
}

/// The choice with that name in Rust, which may be spelt as `in-use`.
fn pick<T: Copy + Debug>(text: &str, choices: &[T]) -> Result<T> {
    let choice = choices.iter().find(|choice| is_spelt(text, &format!("{choice:?}")));
    choice.copied().ok_or_else(|| anyhow!("expected one of {:?}", choices.iter().format(", ")))
}

fn is_spelt(text: &str, name: &str) -> bool {
    let letters = |text: &str| text.replace(['-', '_'], "").to_lowercase();
    letters(text) == letters(name)
}
