//! A VCD file as the words that white space divides it into.

use std::ops::Range;

use crate::Error;
use crate::source::Input;
use crate::text::Lines;

const LONGEST_DECLARATION: usize = 4096;

pub(super) struct Words<'a> {
    lines: Lines<'a>,
    word: Range<usize>,
}

impl<'a> Words<'a> {
    pub fn new(input: &'a mut dyn Input) -> Result<Self, Error> {
        Ok(Self { lines: Lines::new(input)?, word: 0..0 })
    }

    pub fn line_number(&self) -> u64 {
        self.lines.number()
    }

    /// The next word, or `None` at the end of the file.
    pub fn next(&mut self) -> Result<Option<&[u8]>, Error> {
        while !self.find_in_line() {
            self.word = 0..0;
            if !self.lines.advance()? {
                return Ok(None);
            }
        }
        Ok(Some(&self.lines.line()[self.word.clone()]))
    }

    fn find_in_line(&mut self) -> bool {
        let rest = self.lines.line()[self.word.end..].trim_ascii_start();
        let start = self.lines.line().len() - rest.len();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.word = start..start + length;
        length > 0
    }

    /// Passes over the rest of a command.
    pub fn skip_command(&mut self) -> Result<(), Error> {
        self.finish_command(|_| Ok(()))
    }

    /// The next word of a command, which may be empty. The others are passed over.
    pub fn first_argument(&mut self) -> Result<Vec<u8>, Error> {
        let mut first = None;
        self.finish_command(|word| {
            first.get_or_insert_with(|| word.to_vec());
            Ok(())
        })?;
        Ok(first.unwrap_or_default())
    }

    /// The remaining words of a command.
    pub fn arguments(&mut self) -> Result<Vec<Vec<u8>>, Error> {
        let (mut arguments, mut length) = (Vec::new(), 0);
        self.finish_command(|word| {
            length += word.len();
            if length > LONGEST_DECLARATION {
                return Err(Error::past_limit("the declaration's length", "4096 bytes"));
            }
            arguments.push(word.to_vec());
            Ok(())
        })?;
        Ok(arguments)
    }

    fn finish_command(
        &mut self,
        mut each: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let line = self.line_number();
        while let Some(word) = self.next()? {
            if word.eq_ignore_ascii_case(b"$end") {
                return Ok(());
            }
            each(word)?;
        }
        Err(Error::damaged("the file ends before this command's $end").at_line(line))
    }
}
