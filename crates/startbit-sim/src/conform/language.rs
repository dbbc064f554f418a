//! The suite's commands: those of scripts that reach registers, and the lines that head a check.

use std::collections::HashMap;

use itertools::Itertools;
use startbit::{Features, Model};

use super::check::{Check, Length, Purpose, Read, Step};
use crate::script::Mistakes;
use crate::script::syntax::{self, Cursor, Remark, Token};

type Rule = fn(&mut Reader<'_>, &mut Cursor<'_>) -> Result<(), Remark>;

const COMMANDS: &[(&str, (Rule, &str))] = &[
    ("check", (|it, line| it.begin(line, false), r#"check NAME "TITLE" "SOURCE""#)),
    ("ask", (|it, line| it.begin(line, true), r#"ask NAME "QUESTION" "SOURCE""#)),
    ("for", (|it, line| it.narrow(line, true), "for MODEL|FEATURE|QUIRK…")),
    ("except", (|it, line| it.narrow(line, false), "except MODEL|FEATURE|QUIRK…")),
    ("needs", (|it, line| it.needs(line, true), "needs NAME…")),
    ("assumes", (|it, line| it.needs(line, false), "assumes NAME…")),
    ("setup", (|it, line| it.setup(line), "setup u DIVISOR FORMAT")),
    ("write", (|it, line| it.write(line), "write u REG VALUES")),
    ("read", (|it, line| it.read(line, None), "read u REG [mask M]")),
    ("expect", (|it, line| it.read(line, Some(Purpose::Expect)), "expect u REG VALUES [mask M]")),
    ("given", (|it, line| it.read(line, Some(Purpose::Given)), "given u REG VALUES [mask M]")),
    ("echo", (|it, line| it.echo(line), "echo u VALUES")),
    ("wait", (|it, line| it.wait(line), "wait N ns|us|ms|s|clocks|bits|chars")),
    ("slack", (|it, line| it.slack(line), "slack N ns|us|ms|s|clocks|bits|chars, or slack any")),
    ("reset", (|it, line| it.reset(line), "reset u")),
];

const JUDGES_NOTHING: &str = "a question judges nothing: use `read` or `given`";

/// The checks in a file that comes after the `earlier` ones.
pub(super) fn parse(file: &str, bytes: &[u8], earlier: &[Check]) -> Result<Vec<Check>, Mistakes> {
    let places = earlier.iter().map(|check| check.name.clone()).zip(0..).collect();
    let mut reader = Reader { file, earlier, places, checks: Vec::new() };
    let source = syntax::decode(bytes)?;
    syntax::read_commands(&source, COMMANDS, |rule, line| rule(&mut reader, line))?;

    if let Some(&(line, _)) = reader.checks.iter().find(|(_, check)| !shows_something(check)) {
        let text = syntax::lines(&source).nth(line - 1).map_or("", |(_, text)| text);
        let remark = Remark::new(0..text.len(), "this shows nothing")
            .note("a check needs an `expect`, and a question a `read` or a `given`");
        return Err(remark.on_line(line, text).into());
    }
    let lines = Vec::from_iter(syntax::lines(&source).map(|(_, text)| text));
    let listed = |(first, check): (usize, Check)| {
        let last = check.steps.last().map_or(first, |&(line, _)| line);
        let listing =
            (first..=last).map(|it| format!("{file}:{it:<4} {}", lines[it - 1])).join("\n");
        Check { listing, ..check }
    };
    Ok(reader.checks.into_iter().map(listed).collect())
}

fn shows_something(check: &Check) -> bool {
    check.steps.iter().any(|(_, step)| match step {
        Step::Read(Read { purpose, mask, .. }) => {
            mask.bits != 0 && (check.is_question || matches!(purpose, Purpose::Expect(_)))
        }
        Step::Echo(_) => true,
        _ => false,
    })
}

struct Reader<'a> {
    file: &'a str,
    earlier: &'a [Check],
    /// Where each name so far stands in the suite.
    places: HashMap<String, usize>,
    /// Each with its first line.
    checks: Vec<(usize, Check)>,
}

impl Reader<'_> {
    fn begin(&mut self, line: &mut Cursor<'_>, is_question: bool) -> Result<(), Remark> {
        // It is there even if this line has a mistake, so that the next lines have none for that.
        let check = Check {
            name: String::new(),
            title: String::new(),
            source: String::new(),
            is_question,
            chips: Model::ALL.into(),
            listing: String::new(),
            file: self.file.to_owned(),
            needs: Vec::new(),
            steps: Vec::new(),
        };
        self.checks.push((line.line, check));

        let token = line.expect("a name")?;
        let name = token.text.to_ascii_lowercase();
        if !name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')) {
            return Err(token.is_not("a name of letters, digits, hyphens and underscores"));
        }
        if self.places.contains_key(&name) {
            return Err(token.mistake(format!("there is already a check called {name}")));
        }
        self.places.insert(name.clone(), self.earlier.len() + self.checks.len() - 1);
        let check = self.current(line)?;
        (check.name, check.title) = (name, text(line, "a title")?);
        check.source = text(line, "a source")?;
        Ok(())
    }

    fn current(&mut self, line: &Cursor<'_>) -> Result<&mut Check, Remark> {
        let check = self.checks.last_mut().map(|(_, check)| check);
        check.ok_or_else(|| line.mistake("this needs a `check` or `ask` line above it"))
    }

    /// The current check, which must have no step yet.
    fn heading(&mut self, line: &Cursor<'_>) -> Result<&mut Check, Remark> {
        match self.current(line)? {
            check if check.steps.is_empty() => Ok(check),
            _ => Err(line.mistake("this must come before the check's first command")),
        }
    }

    /// Keeps the chips that one of the line's words describes, or those that none does.
    fn narrow(&mut self, line: &mut Cursor<'_>, keep: bool) -> Result<(), Remark> {
        let (check, mut named) = (self.heading(line)?, Vec::new());
        each_word(line, "a model, a feature or a quirk", |word| {
            let chips = Vec::from_iter(Model::ALL.iter().filter(|chip| describes(word, chip)));
            if chips.is_empty() {
                return Err(word.is_not("a model, a feature or a quirk from `startbit chips`"));
            }
            named.extend(chips);
            Ok(())
        })?;
        let chips = check.chips.iter().filter(|chip| named.contains(chip) == keep);
        set_chips(check, chips.copied().collect(), line)
    }

    /// If that `narrows` it, a check is only for the chips that all those it needs are for.
    fn needs(&mut self, line: &mut Cursor<'_>, narrows: bool) -> Result<(), Remark> {
        let (mut chips, mut places) = (self.heading(line)?.chips.clone(), Vec::new());
        let own = self.checks[..self.checks.len() - 1].iter().map(|(_, check)| check);
        each_word(line, "a check's name", |word| {
            let place = self.places.get(&word.text.to_ascii_lowercase());
            let found =
                place.and_then(|&it| Some((it, self.earlier.iter().chain(own.clone()).nth(it)?)));
            let (place, needed) =
                found.ok_or_else(|| word.is_not("the name of an earlier check"))?;
            chips.retain(|chip| !narrows || needed.is_for(chip));
            places.push(place);
            Ok(())
        })?;
        let check = self.current(line)?;
        check.needs.extend(places);
        set_chips(check, chips, line)
    }

    fn add(&mut self, line: &Cursor<'_>, step: Step) -> Result<(), Remark> {
        self.current(line)?.steps.push((line.line, step));
        Ok(())
    }

    /// Reads the chip's name and a register. Gives its offset, its name and the width of the bus.
    fn register(&mut self, line: &mut Cursor<'_>) -> Result<(u8, String, u8), Remark> {
        let chips = &self.current(line)?.chips;
        let is_wide = chips.iter().all(|chip| chip.features().contains(Features::DESIGNWARE));
        let (model, bits) = if is_wide { (Model::DW_APB, 32) } else { (Model::NS16550A, 8) };
        target(line)?;
        let token = line.expect("a register")?;
        let offset = syntax::register(token, &model)?;
        let name = match token.text.starts_with(|c: char| c.is_ascii_digit()) {
            true => format!("offset {offset}"),
            false => token.text.to_ascii_uppercase(),
        };
        Ok((offset, name, bits))
    }

    fn setup(&mut self, line: &mut Cursor<'_>) -> Result<(), Remark> {
        target(line)?;
        let (divisor, writes) = line.setup()?;
        if divisor == 0 {
            return Err(line.mistake("a divisor of 0 gives no rate; write DLL and DLM instead"));
        }
        for (offset, value) in writes {
            self.add(line, Step::Write { offset, values: vec![value] })?;
        }
        self.add(line, Step::Divisor(divisor))
    }

    fn write(&mut self, line: &mut Cursor<'_>) -> Result<(), Remark> {
        let (offset, _, bits) = self.register(line)?;
        let values = line.values(bits)?;
        self.add(line, Step::Write { offset, values })
    }

    fn read(
        &mut self,
        line: &mut Cursor<'_>,
        with_values: Option<fn(Vec<u32>) -> Purpose>,
    ) -> Result<(), Remark> {
        let command = line.mistake(JUDGES_NOTHING);
        let (offset, name, bits) = self.register(line)?;
        let purpose = match with_values {
            Some(purpose) => purpose(line.values(bits)?),
            None => Purpose::Look,
        };
        if matches!(purpose, Purpose::Expect(_)) && self.current(line)?.is_question {
            return Err(command);
        }
        let mask = line.mask(bits)?;
        self.add(line, Step::Read(Read { offset, name, mask, purpose }))
    }

    fn echo(&mut self, line: &mut Cursor<'_>) -> Result<(), Remark> {
        if self.current(line)?.is_question {
            return Err(line.mistake(JUDGES_NOTHING));
        }
        target(line)?;
        let values = line.values(8)?;
        self.add(line, Step::Echo(values))
    }

    fn wait(&mut self, line: &mut Cursor<'_>) -> Result<(), Remark> {
        let length = length(line)?;
        self.add(line, Step::Wait(length))
    }

    fn slack(&mut self, line: &mut Cursor<'_>) -> Result<(), Remark> {
        let is_bounded = line.next_if(|token| token.is("any"))?.is_none();
        let length = is_bounded.then(|| length(line)).transpose()?;
        self.add(line, Step::Slack(length))
    }

    fn reset(&mut self, line: &mut Cursor<'_>) -> Result<(), Remark> {
        target(line)?;
        self.add(line, Step::Reset)
    }
}

fn set_chips(check: &mut Check, chips: Vec<Model>, line: &Cursor<'_>) -> Result<(), Remark> {
    if chips.is_empty() {
        return Err(line.mistake("this leaves the check no chip to be for"));
    }
    check.chips = chips;
    Ok(())
}

fn target(line: &mut Cursor<'_>) -> Result<(), Remark> {
    let name = line.name()?;
    if name.is("u") { Ok(()) } else { Err(name.is_not("`u`, which is the target")) }
}

fn length(line: &mut Cursor<'_>) -> Result<Length, Remark> {
    line.length().map(|(amount, unit, _)| (amount, unit))
}

/// A string that any report can show as it is.
fn text(line: &mut Cursor<'_>, what: &str) -> Result<String, Remark> {
    let token = line.expect(what)?;
    if !token.is_string() {
        return Err(token.is_not(&format!("{what} in double quotes")));
    }
    let is_text = |text: &String| !text.is_empty() && !text.contains(char::is_control);
    let text = String::from_utf8(token.string_bytes()?).ok().filter(is_text);
    text.ok_or_else(|| token.mistake(format!("{what} must be text, with no control characters")))
}

/// Gives `take` the rest of the line, which is one word or more.
fn each_word<'a>(
    line: &mut Cursor<'a>,
    what: &str,
    mut take: impl FnMut(Token<'a>) -> Result<(), Remark>,
) -> Result<(), Remark> {
    take(line.expect(what)?)?;
    while let Some(word) = line.next()? {
        take(word)?;
    }
    Ok(())
}

/// Whether a word is the chip's name, or that of a feature or a quirk that it has.
fn describes(word: Token<'_>, chip: &Model) -> bool {
    let features = chip.features().iter_names().map(|(name, _)| name);
    let mut flags = features.chain(chip.quirks().iter_names().map(|(name, _)| name));
    word.text.parse() == Ok(*chip) || flags.any(|name| word.is(&name.replace('_', "-")))
}
