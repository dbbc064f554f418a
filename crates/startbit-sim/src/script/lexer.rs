//! Splits a line into words and strings.

use super::diagnostic::{Remark, Span};

/// A word, or a string with its quotes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    start: usize,
}

impl<'a> Token<'a> {
    pub(super) fn span(&self) -> Span {
        self.start..self.start + self.text.len()
    }

    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub(super) fn is_string(&self) -> bool {
        self.text.starts_with('"')
    }

    /// What comes before `suffix`, in any letter case.
    pub(super) fn strip_suffix(&self, suffix: &str) -> Option<Self> {
        let (text, end) = self.text.split_at_checked(self.text.len().checked_sub(suffix.len())?)?;
        end.eq_ignore_ascii_case(suffix).then_some(Self { text, ..*self })
    }

    /// The parts before and after the first `separator`.
    pub(super) fn split(&self, separator: &str) -> Option<(Self, Self)> {
        let (before, after) = self.text.split_once(separator)?;
        let after = Self { text: after, start: self.start + before.len() + separator.len() };
        Some((Self { text: before, start: self.start }, after))
    }

    /// The parts between commas.
    pub(super) fn items(self) -> impl Iterator<Item = Self> {
        let mut start = self.start;
        self.text.split(',').map(move |text| {
            let item = Self { text, start };
            start += text.len() + 1;
            item
        })
    }

    pub(super) fn mistake(&self, message: impl Into<String>) -> Remark {
        Remark::new(self.span(), message)
    }

    /// "expected …, found …".
    pub(super) fn is_not(&self, expected: &str) -> Remark {
        let mistake = self.mistake(format!("expected {expected}, found {}", self.quoted()));
        if self.text.contains(char::REPLACEMENT_CHARACTER) {
            mistake.note("these bytes are not valid text; save the script as UTF-8")
        } else if self.text.starts_with(['\'', '“', '”', '„', '‘', '’']) {
            mistake.note("a string goes between straight double quotes")
        } else if self.text.ends_with(',') {
            mistake.note("values have spaces between them, not commas")
        } else {
            mistake
        }
    }

    /// The text, made short and safe for a message.
    pub(super) fn quoted(&self) -> String {
        const LONGEST: usize = 40;
        if self.text.is_empty() {
            return "nothing".to_owned();
        }
        let show = |c: char| match c {
            '"' | '\'' | '\\' => c.to_string(),
            _ => c.escape_debug().to_string(),
        };
        let shown: String = self.text.chars().take(LONGEST).map(show).collect();
        format!("`{shown}{}`", if self.text.chars().nth(LONGEST).is_some() { "…" } else { "" })
    }

    /// The bytes of a string. Letters outside ASCII give their UTF-8.
    pub(super) fn string_bytes(&self) -> Result<Vec<u8>, Remark> {
        let body = &self.text[1..self.text.len() - 1];
        let mut bytes = Vec::with_capacity(body.len());
        let mut chars = body.chars();
        let position = |rest: &str| self.start + 1 + body.len() - rest.len();
        loop {
            let start = position(chars.as_str());
            let problem = match chars.next() {
                None => return Ok(bytes),
                Some('\\') => match unescape(&mut chars) {
                    Some(byte) => {
                        bytes.push(byte);
                        continue;
                    }
                    None => r#"unknown escape; the escapes are \r \n \t \0 \\ \" and \xNN"#,
                },
                Some(char::REPLACEMENT_CHARACTER) => {
                    r"these bytes are not valid text; save the script as UTF-8, or write \xNN"
                }
                Some(c) => {
                    bytes.extend(c.encode_utf8(&mut [0; 4]).bytes());
                    continue;
                }
            };
            return Err(Remark::new(start..position(chars.as_str()), problem));
        }
    }
}

/// The byte that follows a backslash.
fn unescape(chars: &mut std::str::Chars<'_>) -> Option<u8> {
    Some(match chars.next()? {
        'r' => b'\r',
        'n' => b'\n',
        't' => b'\t',
        '0' => 0,
        '\\' => b'\\',
        '"' => b'"',
        'x' | 'X' => (chars.next()?.to_digit(16)? * 16 + chars.next()?.to_digit(16)?) as u8,
        _ => return None,
    })
}

/// The rest of a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tokens<'a> {
    line: &'a str,
    /// The end of the last token.
    position: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(line: &'a str) -> Self {
        Self { line, position: 0 }
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// The tokens that have been taken since `position` was there.
    pub(super) fn span_from(&self, position: usize) -> Span {
        self.position - self.line[position..self.position].trim_start().len()..self.position
    }

    pub(super) fn next(&mut self) -> Result<Option<Token<'a>>, Remark> {
        let rest = self.line[self.position..].trim_start();
        let start = self.line.len() - rest.len();
        let length = match rest.chars().next() {
            None | Some('#') => return Ok(None),
            Some('"') => string_length(rest)
                .ok_or_else(|| Remark::new(start..self.line.len(), "this string has no end"))?,
            Some(_) => rest
                .find(|c: char| c.is_whitespace() || matches!(c, '#' | '"'))
                .unwrap_or(rest.len()),
        };
        self.position = start + length;
        Ok(Some(Token { text: &rest[..length], start }))
    }

    /// The next token, if it passes `test`.
    pub(super) fn next_if(
        &mut self,
        test: impl FnOnce(&Token<'a>) -> bool,
    ) -> Result<Option<Token<'a>>, Remark> {
        let mut ahead = *self;
        let token = ahead.next()?.filter(test);
        if token.is_some() {
            *self = ahead;
        }
        Ok(token)
    }

    /// The next token, which must be there.
    pub(super) fn expect(&mut self, what: &str) -> Result<Token<'a>, Remark> {
        let end = self.position;
        self.next()?.ok_or_else(|| Remark::new(end..end, format!("expected {what} here")))
    }

    /// There must be no more.
    pub(super) fn finish(&mut self) -> Result<(), Remark> {
        self.next()?.map_or(Ok(()), |extra| Err(extra.is_not("the end of the line")))
    }
}

/// The length of the string that `text` begins with, quotes included.
fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let end = text.bytes().skip(1).position(|byte| {
        let is_end = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        is_end
    })?;
    Some(end + 2)
}
