//! Reading the arguments of a command.

use super::command::check_width;
use super::diagnostic::{Remark, Span};
use super::lexer::{Token, Tokens};
use super::words;

/// The width of the data bus.
pub(super) const BUS_BITS: u8 = 8;

/// The rest of a line, and the part of it that a failure would be about.
pub(super) struct Cursor<'a> {
    pub(super) tokens: Tokens<'a>,
    pub(super) subject: Span,
    /// The options so far.
    keys: Vec<String>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(tokens: Tokens<'a>, subject: Span) -> Self {
        Self { tokens, subject, keys: Vec::new() }
    }

    pub(super) fn expect(&mut self, what: &str) -> Result<Token<'a>, Remark> {
        self.tokens.expect(what)
    }

    pub(super) fn one_of<T: Copy>(&mut self, table: &[(&str, T)]) -> Result<T, Remark> {
        let token = self.expect(&words::list(table))?;
        self.subject = token.span();
        words::one_of(token, table)
    }

    pub(super) fn register(&mut self) -> Result<u8, Remark> {
        words::register(self.expect("a register")?)
    }

    /// An optional `mask M`.
    pub(super) fn mask(&mut self) -> Result<u8, Remark> {
        if self.tokens.next_if(|token| token.is("mask"))?.is_none() {
            return Ok(u8::MAX);
        }
        let token = self.expect("a mask")?;
        Ok(check_width(words::number(token)?, BUS_BITS, &token.span())? as u8)
    }

    /// The next `KEY=VALUE`, or a word alone, which has no value. No key may come twice.
    pub(super) fn option(&mut self) -> Result<Option<(Token<'a>, Option<Token<'a>>)>, Remark> {
        let Some(token) = self.tokens.next()? else { return Ok(None) };
        let (key, value) =
            token.split("=").map_or((token, None), |(key, value)| (key, Some(value)));
        let name = key.text.to_ascii_lowercase();
        if self.keys.contains(&name) {
            return Err(key.mistake(format!("{} is given twice", key.quoted())));
        }
        self.keys.push(name);
        Ok(Some((key, value)))
    }
}
