//! The last accesses, for a failure's report.

use std::collections::VecDeque;

use crate::describe;
use crate::warnings::Access;

const LENGTH: usize = 16;

/// Each entry is an access, and how many like it came in a row.
#[derive(Debug, Default)]
pub(super) struct History(VecDeque<(Access, u64)>);

impl History {
    pub(super) fn push(&mut self, access: Access) {
        let key = |access: &Access| (access.register, access.write, access.value);
        match self.0.back_mut() {
            Some((last, count)) if key(last) == key(&access) => *count += 1,
            _ => {
                if self.0.len() == LENGTH {
                    self.0.pop_front();
                }
                self.0.push_back((access, 1));
            }
        }
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let line = |&(Access { at, register, write, value, mode, .. }, count): &_| {
            let meaning = describe::meaning(register, value, mode);
            let times = if count > 1 { format!("  ({count} times)") } else { String::new() };
            format!("{at}  {}{times}", describe::access(register, write, value, &meaning))
        };
        self.0.iter().map(line).collect()
    }
}
