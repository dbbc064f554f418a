//! The last accesses, for a failure's report.

use std::collections::VecDeque;

use crate::describe;
use crate::warnings::Access;

const LENGTH: usize = 16;

/// Each entry is an access, whether a handler made it, and how many like it came in a row.
#[derive(Debug, Default)]
pub(super) struct History(VecDeque<(Access, bool, u64)>);

impl History {
    pub(super) fn push(&mut self, access: Access, by_handler: bool) {
        let key = |access: &Access| (access.register, access.write, access.word);
        match self.0.back_mut() {
            Some((last, by, count)) if (key(last), *by) == (key(&access), by_handler) => {
                *count += 1
            }
            _ => self.0.push_back((access, by_handler, 1)),
        }
        if self.0.len() > LENGTH {
            self.0.pop_front();
        }
    }

    /// The end of a report.
    pub(super) fn text(&self) -> String {
        let line = |&(Access { at, register, write, word, mode, .. }, by_handler, count): &_| {
            let meaning = describe::meaning(register, word, mode);
            let times = if count > 1 { format!("  ({count} times)") } else { String::new() };
            let by = if by_handler { "  (handler)" } else { "" };
            format!("\n    {at}  {}{times}{by}", describe::access(register, write, word, &meaning))
        };
        let heading = if self.0.is_empty() { "" } else { "\n  the last accesses:" };
        self.0.iter().map(line).fold(heading.to_owned(), |text, line| text + &line)
    }
}
