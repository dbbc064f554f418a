//! From lines to statements, and the reading of a command's arguments.

use startbit::Model;
use startbit::registers::{LineControl, offset};

use super::board::Board;
use super::check::Mask;
use super::command::{Action, COMMANDS};
use super::diagnostic::{Diagnostic, Mistakes, Remark, Span};
use super::lexer::Token;
use super::words::Unit;
use super::{MAX_LINE, MAX_VALUES, source, words};
use crate::time::{Decimal, Time};
use crate::trace::Chip;

const MAX_MISTAKES: usize = 20;

/// The most data bits in a character.
pub(super) const LINE_BITS: u8 = 9;

#[derive(derive_more::Debug)]
pub(super) struct Statement {
    pub(super) line: usize,
    text: Box<str>,
    /// The part of the line that a failure is about.
    subject: Span,
    #[debug(skip)]
    pub(super) action: Action,
}

impl Statement {
    pub(super) fn diagnose(&self, message: String, notes: Vec<String>) -> Diagnostic {
        let remark = Remark::new(self.subject.clone(), message);
        notes.into_iter().fold(remark, Remark::note).on_line(self.line, &self.text)
    }
}

pub(super) fn parse(source: &str) -> Result<(Vec<Statement>, Vec<Chip>), Mistakes> {
    let (mut board, mut statements) = (Board::default(), Vec::new());
    read_commands(source, COMMANDS, |rule, cursor| {
        let action = rule(&mut board, cursor)?;
        let (line, text, subject) = (cursor.line, cursor.text.into(), cursor.subject.clone());
        statements.push(Statement { line, text, subject, action });
        Ok(())
    })?;
    Ok((statements, board.chips))
}

/// Looks each line's first word up in `commands`, and has `take` read the rest by the rule there.
pub(crate) fn read_commands<R: Copy>(
    source: &str,
    commands: &[(&str, (R, &str))],
    mut take: impl FnMut(R, &mut Cursor<'_>) -> Result<(), Remark>,
) -> Result<(), Mistakes> {
    let (mut cursor, mut is_empty, mut mistakes) = (Cursor::default(), true, Vec::new());
    for (line, text) in source::lines(source) {
        if text.len() > MAX_LINE {
            let message = format!("a line may have at most {} MiB", MAX_LINE >> 20);
            mistakes.push(Remark::new(0..0, message).on_line(line, ""));
            break;
        }
        cursor = Cursor { line, text, position: 0, keys: Vec::new(), ..cursor };
        match cursor.command(commands, |rule, cursor| take(rule, cursor)) {
            Ok(found) => is_empty &= !found,
            Err(remark) => mistakes.push(remark.on_line(line, text)),
        }
        if mistakes.len() == MAX_MISTAKES || cursor.values > MAX_VALUES {
            break;
        }
    }
    if is_empty && mistakes.is_empty() {
        mistakes.push(Remark::new(0..0, "this script has no commands").on_line(1, ""));
    }
    if mistakes.is_empty() { Ok(()) } else { Err(Mistakes(mistakes)) }
}

/// How far a script has been read.
#[derive(Default)]
pub(crate) struct Cursor<'a> {
    /// The line's number, its text, and the end of the last token in it.
    pub(crate) line: usize,
    pub(crate) text: &'a str,
    pub(super) position: usize,
    /// The part of the line that a failure would be about.
    pub(super) subject: Span,
    /// The line's options so far.
    keys: Vec<String>,
    /// How many values the script has had, and the least time that its waits can have taken.
    values: usize,
    pub(super) elapsed: Time,
}

impl<'a> Cursor<'a> {
    /// Reads the line's command, and tells whether it had one.
    fn command<R: Copy>(
        &mut self,
        commands: &[(&str, (R, &str))],
        take: impl FnOnce(R, &mut Self) -> Result<(), Remark>,
    ) -> Result<bool, Remark> {
        let Some(name) = self.next()? else { return Ok(false) };
        let (rule, usage) = words::one_of(name, commands).map_err(|_| {
            name.is_not("a command").note(format!("a command is {}", words::list(commands)))
        })?;
        self.subject = name.span();
        let parsed = take(rule, self).and_then(|()| match self.next()? {
            None => Ok(true),
            Some(extra) => Err(extra.is_not("the end of the line")),
        });
        parsed.map_err(|remark| remark.note(format!("usage: {usage}")))
    }

    /// A mistake in the subject.
    pub(crate) fn mistake(&self, message: impl Into<String>) -> Remark {
        Remark::new(self.subject.clone(), message)
    }

    /// The tokens that have been taken since `position` was there.
    pub(super) fn span_from(&self, position: usize) -> Span {
        self.position - self.text[position..self.position].trim_start().len()..self.position
    }

    pub(crate) fn next(&mut self) -> Result<Option<Token<'a>>, Remark> {
        self.next_if(|_| true)
    }

    /// The next token, if it passes `test`.
    pub(crate) fn next_if(
        &mut self,
        test: fn(&Token) -> bool,
    ) -> Result<Option<Token<'a>>, Remark> {
        let token = Token::after(self.text, self.position)?.filter(test);
        Ok(token.inspect(|token| self.position = token.span().end))
    }

    /// The next token, which must be there.
    pub(crate) fn expect(&mut self, what: &str) -> Result<Token<'a>, Remark> {
        let end = self.position;
        self.next()?.ok_or_else(|| Remark::new(end..end, format!("expected {what} here")))
    }

    /// As [`Self::expect`], and it becomes the subject.
    pub(super) fn expect_subject(&mut self, what: &str) -> Result<Token<'a>, Remark> {
        self.expect(what).inspect(|token| self.subject = token.span())
    }

    pub(crate) fn name(&mut self) -> Result<Token<'a>, Remark> {
        self.expect("a chip's name")
    }

    pub(super) fn one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Result<T, Remark> {
        words::one_of(self.expect_subject(&words::list(table))?, table)
    }

    pub(crate) fn register(&mut self, model: &Model) -> Result<u8, Remark> {
        words::register(self.expect("a register")?, model)
    }

    /// A divisor and a format, as the writes that set them.
    pub(crate) fn setup(&mut self) -> Result<(u16, [(u8, u32); 4]), Remark> {
        let token = self.expect("a divisor")?;
        let divisor = words::number_up_to(token, u16::MAX.into(), "the largest divisor")? as u16;
        let token = self.expect("a format such as 8N1")?;
        let format = words::format(token)?;
        let lcr = format.line_control().ok_or_else(|| {
            token
                .mistake(format!("no value of LCR selects {format}"))
                .note("LCR offers 5 data bits with 1 or 1.5 stop bits, and 6 to 8 with 1 or 2")
        })?;
        let [low, high] = divisor.to_le_bytes();
        let latch = (offset::LCR, LineControl::DLAB.bits());
        let writes = [latch, (offset::DLL, low), (offset::DLM, high), (offset::LCR, lcr.bits())];
        Ok((divisor, writes.map(|(offset, value)| (offset, value.into()))))
    }

    /// A number and its unit, with the unit's token. They become the subject.
    pub(crate) fn length(&mut self) -> Result<(Decimal, Unit, Token<'a>), Remark> {
        let number = self.expect("a number")?;
        let amount = words::decimal(number).map_err(|mistake| {
            let text = number.text;
            match text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with('s') {
                true => mistake.note("put a space between the number and its unit"),
                false => mistake,
            }
        })?;
        let word = self.expect("a unit")?;
        self.subject = number.span().start..word.span().end;
        Ok((amount, words::unit(word)?, word))
    }

    /// An optional `mask M`.
    pub(crate) fn mask(&mut self, width: u8) -> Result<Mask, Remark> {
        let all = u32::MAX >> (u32::BITS - u32::from(width));
        match self.next_if(|token| token.is("mask"))? {
            Some(_) => Ok(Mask { bits: value(self.expect("a mask")?, width)?, all }),
            None => Ok(Mask { bits: all, all }),
        }
    }

    /// [`Self::values`] that are characters.
    pub(super) fn characters(&mut self) -> Result<Vec<u16>, Remark> {
        Ok(self.values(LINE_BITS)?.into_iter().map(|value| value as u16).collect())
    }

    /// The next `KEY=VALUE`, or a word alone, which has no value. No key may come twice.
    pub(super) fn option(&mut self) -> Result<Option<(Token<'a>, Option<Token<'a>>)>, Remark> {
        let Some(token) = self.next()? else { return Ok(None) };
        let (key, value) = token.split("=");
        let name = key.text.to_ascii_lowercase();
        if self.keys.contains(&name) {
            return Err(key.mistake(format!("{} is given twice", key.quoted())));
        }
        self.keys.push(name);
        Ok(Some((key, value)))
    }

    /// One or more numbers, ranges and strings, written out. They become the subject.
    pub(crate) fn values(&mut self, bits: u8) -> Result<Vec<u32>, Remark> {
        let first = self.expect("a value")?;
        let (mut values, mut next) = (Vec::new(), Some(first));
        while let Some(token) = next {
            append_values(token, bits, &mut values)?;
            if self.values + values.len() > MAX_VALUES {
                self.values += values.len();
                return Err(token.mistake(format!("a script may have at most {MAX_VALUES} values")));
            }
            next = self.next_if(|it| !it.text.starts_with(|c: char| c.is_ascii_alphabetic()))?;
        }
        self.subject = first.span().start..self.position;
        if values.is_empty() {
            return Err(self.mistake("an empty string is no value"));
        }
        self.values += values.len();
        Ok(values)
    }
}

fn append_values(token: Token<'_>, bits: u8, values: &mut Vec<u32>) -> Result<(), Remark> {
    if token.is_string() {
        values.extend(token.string_bytes()?.into_iter().map(u32::from));
    } else if let (first, Some(last)) = token.split("..") {
        let range = value(first, bits)?..=value(last, bits)?;
        if range.is_empty() {
            return Err(token.mistake("this range runs backward"));
        }
        // One more than a script may have is enough to be refused.
        values.extend(range.take(MAX_VALUES + 1));
    } else {
        words::number(token).map_err(|_| token.is_not("a number, a range or a string"))?;
        values.push(value(token, bits)?);
    }
    Ok(())
}

fn value(token: Token<'_>, bits: u8) -> Result<u32, Remark> {
    check_width(words::number(token)?, bits).map_err(|why| token.mistake(why))
}

/// The mistake of a value that needs more than `bits` bits, if it does.
pub(super) fn check_width(value: u64, bits: u8) -> Result<u32, String> {
    match (1 << bits) - 1 {
        max if value <= max => Ok(value as u32),
        max => Err(format!("this value is too wide: {bits} bits hold at most {max:#04X} ({max})")),
    }
}
