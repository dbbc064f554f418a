//! Splits a line into words and strings.

use std::str::Chars;

use super::diagnostic::{Remark, Span};

/// A word, or a string with its quotes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) text: &'a str,
    start: usize,
}

impl<'a> Token<'a> {
    /// The first of `line` from `position` on, unless a comment comes first.
    pub(super) fn after(line: &'a str, position: usize) -> Result<Option<Self>, Remark> {
        let rest = line[position..].trim_start();
        let start = line.len() - rest.len();
        let ends_word = |c: char| c.is_whitespace() || matches!(c, '#' | '"');
        let length = match rest.chars().next() {
            None | Some('#') => return Ok(None),
            Some('"') => string_length(rest)
                .ok_or_else(|| Remark::new(start..line.len(), "this string has no end"))?,
            Some(_) => rest.find(ends_word).unwrap_or(rest.len()),
        };
        Ok(Some(Self { text: &rest[..length], start }))
    }

    pub(super) fn span(&self) -> Span {
        self.start..self.start + self.text.len()
    }

    pub(crate) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub(crate) fn is_string(&self) -> bool {
        self.text.starts_with('"')
    }

    /// The part before the first `separator`, and the part after it if there is one.
    pub(super) fn split(self, separator: &str) -> (Self, Option<Self>) {
        let Some((before, after)) = self.text.split_once(separator) else { return (self, None) };
        let after = Self { text: after, start: self.start + before.len() + separator.len() };
        (Self { text: before, ..self }, Some(after))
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

    pub(crate) fn mistake(&self, message: impl Into<String>) -> Remark {
        Remark::new(self.span(), message)
    }

    /// "expected …, found …".
    pub(crate) fn is_not(&self, expected: &str) -> Remark {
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
    pub(crate) fn quoted(&self) -> String {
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
    pub(crate) fn string_bytes(&self) -> Result<Vec<u8>, Remark> {
        const ESCAPE: &str = r#"unknown escape; the escapes are \r \n \t \0 \\ \" and \xNN"#;
        const INVALID: &str =
            r"these bytes are not valid text; save the script as UTF-8, or write \xNN";
        let (mut bytes, mut chars) = (Vec::new(), self.text[1..self.text.len() - 1].chars());
        let position = |chars: &Chars<'_>| self.span().end - 1 - chars.as_str().len();
        while let (start, Some(letter)) = (position(&chars), chars.next()) {
            let mistake = |chars, problem| Remark::new(start..position(chars), problem);
            match letter {
                '\\' => bytes.push(unescape(&mut chars).ok_or_else(|| mistake(&chars, ESCAPE))?),
                char::REPLACEMENT_CHARACTER => return Err(mistake(&chars, INVALID)),
                _ => bytes.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        Ok(bytes)
    }
}

/// The byte that follows a backslash.
fn unescape(chars: &mut Chars<'_>) -> Option<u8> {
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
