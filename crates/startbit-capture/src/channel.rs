//! The signals of a capture, and finding one by name.

use std::sync::Arc;
use std::{fmt, iter};

use itertools::Itertools;

use crate::error::{printable, quote};
use crate::{Error, ErrorKind};

/// One recorded signal.
///
/// It displays as its full name, with control codes escaped. That includes its scopes, except in
/// startbit's own traces of several chips, whose names repeat them.
#[derive(Clone, Debug)]
pub struct Channel {
    /// The enclosing scopes, each followed by a dot.
    pub(crate) scope: Arc<str>,
    /// Whether they are shown. It answers to them either way.
    pub(crate) scope_shown: bool,
    name: Box<str>,
    /// What else it answers to, if no channel has that name.
    aliases: Box<[Box<str>]>,
    kind: Kind,
    /// The reader's number for the signal. Several names for one signal share it.
    signal: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Logic,
    Analog,
    /// Several bits, with the indices of the leftmost and the rightmost.
    Vector {
        left: i32,
        right: i32,
    },
}

/// One wire to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tap {
    pub signal: usize,
    /// Counted from the right of a vector.
    pub bit: usize,
    pub analog: bool,
}

/// A wire with the name that a user would give it.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub name: String,
    pub tap: Tap,
}

impl Channel {
    pub(crate) fn new(name: &str, kind: Kind, signal: usize) -> Self {
        let (scope, name, aliases) = (Arc::default(), printable(name).into(), Box::default());
        Self { scope, scope_shown: true, name, aliases, kind, signal }
    }

    pub(crate) fn also_called(self, aliases: &[String]) -> Self {
        Self { aliases: aliases.iter().map(|alias| printable(alias).into()).collect(), ..self }
    }

    pub(crate) fn within(self, scope: &Arc<str>) -> Self {
        Self { scope: Arc::clone(scope), ..self }
    }

    fn shown_scope(&self) -> &str {
        if self.scope_shown { &self.scope } else { "" }
    }

    /// The name without its scopes.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the channel holds voltages, not logic levels.
    pub fn is_analog(&self) -> bool {
        self.kind == Kind::Analog
    }

    /// The channel as a wire, unless it is a vector.
    pub(crate) fn wire(&self) -> Option<Wire> {
        let tap = Tap { signal: self.signal, bit: 0, analog: self.is_analog() };
        (!matches!(self.kind, Kind::Vector { .. })).then(|| Wire { name: self.to_string(), tap })
    }

    fn bit(&self, index: i32) -> Option<Wire> {
        let Kind::Vector { left, right } = self.kind else { return None };
        let tap = Tap { signal: self.signal, bit: index.abs_diff(right) as usize, analog: false };
        (left.min(right)..=left.max(right))
            .contains(&index)
            .then(|| Wire { name: format!("{}{}[{index}]", self.shown_scope(), self.name), tap })
    }

    /// If `wanted` is this channel's name, how many of its outer scopes it leaves out.
    fn omitted_scopes(&self, wanted: &str, spell: fn(&str) -> String) -> Option<usize> {
        let inner = wanted.strip_suffix(&spell(&self.name))?;
        let scope = spell(&self.scope);
        let outer = scope.strip_suffix(inner)?;
        (outer.is_empty() || outer.ends_with('.')).then(|| outer.matches('.').count())
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.shown_scope(), self.name)?;
        match self.kind {
            Kind::Vector { left, right } => write!(f, "[{left}:{right}]"),
            Kind::Logic | Kind::Analog => Ok(()),
        }
    }
}

/// Finds the wire called `wanted`: as it is spelled, or else whatever the case and spacing,
/// or else by an alias.
/// Of namesakes in several scopes it takes the outermost, if there is only one.
pub(crate) fn find(channels: &[Channel], wanted: &str) -> Result<Wire, Error> {
    let loose = |name: &str| name.split_whitespace().collect::<String>().to_lowercase();
    let named =
        [str::to_owned, loose].into_iter().map(|spell| matches(channels, &spell(wanted), spell));
    let aliased = iter::once_with(|| {
        let answers =
            |channel: &&Channel| channel.aliases.iter().any(|a| loose(a) == loose(wanted));
        channels.iter().filter(answers).filter_map(|channel| Some((0, channel.wire()?))).collect()
    });
    for found in named.chain(aliased) {
        let found = found.into_iter().min_set_by_key(|(omitted, _)| *omitted);
        let Some((_, first)) = found.first() else { continue };
        if found.iter().all(|(_, wire)| wire.tap == first.tap) {
            return Ok(first.clone());
        }
        let names = list(found.iter().map(|(_, wire)| &wire.name));
        let cause = format!("{} could be any of {names}", quote(wanted));
        return Err(Error::new(ErrorKind::Channel, cause));
    }

    let stem = loose(wanted.split('[').next().unwrap_or(wanted));
    let vector = channels.iter().find_map(|channel| match channel.kind {
        Kind::Vector { right, .. } if channel.omitted_scopes(&stem, loose).is_some() => {
            Some(format!("{channel} is a vector: name one bit, such as {}[{right}]", channel.name))
        }
        _ => None,
    });
    let cause = vector.unwrap_or_else(|| {
        // A simulation has more names than a message can hold, so the near ones come first.
        let (near, far): (Vec<_>, Vec<_>) =
            channels.iter().partition(|channel| loose(&channel.name).contains(&stem));
        let names = list([near, far].concat().iter());
        format!("no channel is called {}; the file has {names}", quote(wanted))
    });
    Err(Error::new(ErrorKind::Channel, cause))
}

fn matches(channels: &[Channel], wanted: &str, spell: fn(&str) -> String) -> Vec<(usize, Wire)> {
    let indexed = wanted.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let indexed = indexed.and_then(|(name, index)| Some((name.trim_end(), index.parse().ok()?)));
    let matching = |channel: &Channel| match (channel.kind, indexed) {
        (Kind::Vector { .. }, Some((name, index))) => {
            Some((channel.omitted_scopes(name, spell)?, channel.bit(index)?))
        }
        _ => Some((channel.omitted_scopes(wanted, spell)?, channel.wire()?)),
    };
    channels.iter().filter_map(matching).collect()
}

fn list(names: impl ExactSizeIterator<Item = impl fmt::Display>) -> String {
    const SHOWN: usize = 64;
    let more = names.len().saturating_sub(SHOWN);
    let shown = names.take(SHOWN).map(|name| format!("\"{name}\"")).join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}
