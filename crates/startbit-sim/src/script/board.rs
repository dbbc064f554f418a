//! The lines that make chips and wire them, and the names that other lines know them by.

use std::collections::HashMap;

use itertools::Itertools;
use startbit::{Config, Features, Hertz, Model, Outputs, Pacing, Quirks, Straps};

use super::MAX_CHIPS;
use super::command::{Action, quiet};
use super::diagnostic::Remark;
use super::lexer::Token;
use super::parser::Cursor;
use super::words::{self, one_of};
use super::world::{ChipId, MAX_FIFO_DEPTH, Uart};
use crate::trace::Chip;

/// The most chips on a bus, which is what transceivers with an eighth of a unit load allow.
const MAX_STATIONS: usize = 256;

/// The most characters in a chip's name, which every line of a trace repeats.
const MAX_NAME: usize = 64;

/// What the channels of a part are called.
const LETTERS: &str = "abcdefghijklmnopqrstuvwxyz";

const STRAPS: &[(&str, Straps)] =
    &[("fifosel", Straps::FIFOSEL), ("clksel", Straps::CLKSEL), ("intsel", Straps::INTSEL)];

const BITS: &[(&str, bool)] = &[("0", false), ("1", true)];

/// One channel.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub(super) model: Model,
    pub(super) clock: Hertz,
    pacing: Pacing,
    /// Channel A of its part.
    first: ChipId,
    connected: bool,
    pub(super) on_bus: bool,
}

impl Declared {
    pub(super) fn has(&self, features: Features) -> bool {
        self.model.features().contains(features)
    }

    /// The width of its data bus.
    pub(super) fn bus_bits(&self) -> u8 {
        if self.has(Features::DESIGNWARE) { 32 } else { 8 }
    }
}

#[derive(Default)]
pub(super) struct Board {
    /// The first channel of each part.
    names: HashMap<String, ChipId>,
    channels: Vec<Declared>,
    /// Every channel, under the name that reports use.
    pub(super) chips: Vec<Chip>,
}

impl Board {
    pub(super) fn get(&self, id: ChipId) -> &Declared {
        &self.channels[id.0]
    }

    /// Every channel of the part that `id` belongs to.
    pub(super) fn whole_part(&self, id: ChipId) -> Vec<ChipId> {
        let Declared { first, model, .. } = self.get(id);
        (first.0..).take(model.channels()).map(ChipId).collect()
    }

    /// The channels that a name selects: the first for `U`, one for `U.b`, or several for `U.ab`.
    pub(super) fn select(&self, name: Token<'_>) -> Result<Vec<ChipId>, Remark> {
        let (part, channel) = name.split(".");
        let first = self.names.get(&part.text.to_lowercase()).copied();
        let first = first.ok_or_else(|| {
            part.mistake(format!("no `chip` line above this one names {}", part.quoted()))
        })?;
        let Some(channel) = channel else { return Ok(vec![first]) };
        let ids = self.whole_part(first);
        if ids.len() == 1 {
            return Err(name.mistake(format!("{} has only one channel", part.quoted())));
        }
        let most = if self.get(first).model.has_channel_selects() { ids.len() } else { 1 };
        let sets =
            LETTERS.chars().zip(ids).powerset().filter(|set| (1..=most).contains(&set.len()));
        let sets: Vec<(String, Vec<_>)> = sets.map(|set| set.into_iter().unzip()).collect();
        let choices: Vec<_> = sets.iter().map(|(name, ids)| (name.as_str(), ids)).collect();
        one_of(channel, &choices).cloned()
    }

    pub(super) fn find(&self, name: Token<'_>) -> Result<ChipId, Remark> {
        match self.select(name)?[..] {
            [one] => Ok(one),
            _ => Err(name.mistake("only `write` and `setup` can select several channels")),
        }
    }

    pub(super) fn chip(&mut self, line: &mut Cursor<'_>) -> Result<Action, Remark> {
        let name = line.expect("a name for the chip")?;
        self.check_name(name)?;
        let model = line.expect("a model").and_then(parse_model);
        // After a mistake, the name still stands for a part, so that later lines cause no others.
        let stand_in = *model.as_ref().unwrap_or(&Model::TL16C554);
        let parsed = model.and_then(|model| parse_keys(model, line));
        let (model, clock, pacing) = match &parsed {
            Ok((_, settings)) => *settings,
            Err(_) => (stand_in, Config::DEFAULT_CLOCK, Pacing::Real),
        };
        let first = ChipId(self.channels.len());
        self.names.insert(name.text.to_lowercase(), first);
        let declared = Declared { model, clock, pacing, first, connected: false, on_bus: false };
        self.channels.extend(std::iter::repeat_n(declared, model.channels()));
        self.chips.extend(LETTERS.chars().take(model.channels()).map(|letter| {
            let suffix = if model.channels() == 1 { String::new() } else { format!(".{letter}") };
            Chip { name: format!("{}{suffix}", name.text), model }
        }));
        parsed.map(|(config, _)| quiet(move |world| world.add(config)))
    }

    fn check_name(&self, name: Token<'_>) -> Result<(), Remark> {
        if !name.text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
            Err(name.is_not("a name of letters, digits, `_` and `-`"))
        } else if name.text.chars().count() > MAX_NAME {
            Err(name.mistake(format!("a name may have at most {MAX_NAME} characters")))
        } else if self.names.contains_key(&name.text.to_lowercase()) {
            Err(name.mistake(format!("there is already a chip called {}", name.quoted())))
        } else if self.names.len() == MAX_CHIPS {
            Err(name.mistake(format!("a script may have at most {MAX_CHIPS} chips")))
        } else {
            Ok(())
        }
    }

    pub(super) fn connect(&mut self, line: &mut Cursor<'_>) -> Result<Action, Remark> {
        let is_cable = |token: &Token<'_>| token.is("null-modem") || token.is("rs485");
        let mut chips = Vec::new();
        let cable = loop {
            let name =
                line.expect(if chips.len() < 2 { "a chip's name" } else { "null-modem or rs485" })?;
            let is_chip = self.select(name).is_ok();
            if chips.len() >= 2 && (is_cable(&name) || !is_chip) {
                break name;
            }
            let id = self.find(name)?;
            if std::mem::replace(&mut self.channels[id.0].connected, true) {
                return Err(name.mistake(format!("{} is already on a cable", name.quoted())));
            }
            if chips.len() == MAX_STATIONS {
                return Err(name.mistake(format!("a bus may have at most {MAX_STATIONS} chips")));
            }
            chips.push((id, name));
        };
        match chips[..] {
            [(a, _), (b, _)] if cable.is("null-modem") => {
                Ok(quiet(move |world| world.connect([a, b])))
            }
            _ if cable.is("null-modem") => Err(cable.mistake("a null-modem cable joins two chips")),
            _ if cable.is("rs485") => self.bus(&chips, line),
            _ => Err(cable.is_not("a chip's name, null-modem or rs485")),
        }
    }

    fn bus(
        &mut self,
        chips: &[(ChipId, Token<'_>)],
        line: &mut Cursor<'_>,
    ) -> Result<Action, Remark> {
        let (mut enable, mut echo) = (None, false);
        while let Some(option) = line.option()? {
            match option {
                (key, Some(pin)) if key.is("enable") => {
                    enable = Some(one_of(pin, &[("RTS", Outputs::RTS), ("DTR", Outputs::DTR)])?)
                }
                (key, None) if key.is("echo") => echo = true,
                (key, _) => return Err(key.is_not("enable= or echo")),
            }
        }
        let station = |&(id, name): &(ChipId, Token<'_>)| {
            let chip = &mut self.channels[id.0];
            chip.on_bus = true;
            if chip.pacing != Pacing::Real {
                return Err(
                    name.mistake("a bus needs real pacing, since its chips take turns in time")
                );
            }
            let own = if chip.has(Features::INDEXED) { Outputs::DTR } else { Outputs::RTS };
            Ok((id, enable.unwrap_or(own)))
        };
        let stations = chips.iter().map(station).collect::<Result<Vec<_>, _>>()?;
        Ok(quiet(move |world| world.connect_bus(&stations, echo)))
    }
}

fn parse_model(name: Token<'_>) -> Result<Model, Remark> {
    name.text.parse().map_err(|cause| name.is_not("a model").note(format!("{cause}")))
}

/// The keys of a `chip` line.
fn parse_keys(
    mut model: Model,
    line: &mut Cursor<'_>,
) -> Result<(Config, (Model, Hertz, Pacing)), Remark> {
    let (mut clock, mut pacing, mut straps) =
        (Config::DEFAULT_CLOCK, Pacing::Real, Straps::default());
    let (start, mut triggers) = (line.position, None);
    while let Some((key, value)) = line.option()? {
        let keys = "clock=, rated=, pacing=, with=, without=, fifo=, triggers=, compatible=, fifosel=, clksel= or intsel=";
        let value = value.ok_or_else(|| key.is_not(keys))?;
        match key.text.to_ascii_lowercase().as_str() {
            "clock" => {
                clock = words::hertz(value)?;
                Uart::new_sized(Config::new(Model::INS8250).clock(clock))
                    .map_err(|cause| value.mistake(cause.to_string()))?;
            }
            "rated" => model = model.rated_for(words::hertz(value)?),
            "pacing" => pacing = one_of(value, words::PACINGS)?,
            "with" => model = model.with_quirks(quirks(value)?),
            "without" => model = model.without_quirks(quirks(value)?),
            "fifo" => model = model.with_fifo_depth(level(value)?),
            "triggers" => {
                let levels = value.items().map(level).collect::<Result<Vec<_>, _>>()?;
                let levels =
                    levels.try_into().map_err(|_| value.is_not("four levels, as in 1,4,8,14"))?;
                triggers = Some(levels);
            }
            "compatible" if model.features().contains(Features::DESIGNWARE) => {
                model = match one_of(value, BITS)? {
                    true => model.without_quirks(Quirks::BUSY_DETECT),
                    false => model.with_quirks(Quirks::BUSY_DETECT),
                };
            }
            "compatible" => return Err(key.mistake(format!("the {model} has only one build"))),
            _ => {
                let strap = one_of(key, STRAPS).map_err(|_| key.is_not(keys))?;
                if !model.straps().contains(strap) {
                    return Err(key.mistake(format!("the {model} has no such pin")));
                }
                straps.set(strap, one_of(value, BITS)?);
            }
        }
    }
    let model = model.with_fifos(model.fifo_depth(), triggers.unwrap_or(model.rx_triggers()));
    let config = Config::new(model).clock(clock).pacing(pacing).straps(straps).connected(false);
    Uart::new_sized(config)
        .map_err(|cause| Remark::new(line.span_from(start), cause.to_string()))?;
    Ok((config, (model, clock, pacing)))
}

fn level<T: TryFrom<u64>>(token: Token<'_>) -> Result<T, Remark> {
    let level = words::number_up_to(token, MAX_FIFO_DEPTH as u64, "the deepest FIFO")?;
    level.try_into().map_err(|_| token.is_not("a FIFO level"))
}

fn quirks(list: Token<'_>) -> Result<Quirks, Remark> {
    list.items().map(words::quirk).collect()
}
