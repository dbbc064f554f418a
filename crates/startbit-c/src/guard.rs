//! The guard against calls from callbacks, and against chips that a panic has left half changed.

use std::cell::{Cell, UnsafeCell};

use crate::constants::*;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    InUse,
    Broken,
}

/// A value that one call at a time may use, and none after a call has panicked. It is a `RefCell`
/// and a poison flag in one byte, since every access by a guest tests them.
pub(crate) struct Guarded<T> {
    state: Cell<State>,
    value: UnsafeCell<T>,
}

/// Leaves a state behind when it is dropped, whether or not by a panic.
struct Release<'a>(&'a Cell<State>, State);

impl Drop for Release<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}

impl<T> Guarded<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self { state: Cell::new(State::Free), value: UnsafeCell::new(value) }
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.state.get() == State::Broken
    }

    /// Uses the value unless a call does. It is broken afterwards if `call` panics or says so.
    #[inline(always)]
    fn lend<R>(&self, call: impl FnOnce(&mut T) -> (R, bool)) -> Option<R> {
        if self.state.replace(State::InUse) == State::InUse {
            return None;
        }
        let mut release = Release(&self.state, State::Broken);
        // SAFETY: this is the only way to the value, and it is shut until `release` is dropped. The
        // `Cell` keeps other threads out.
        let (result, broken) = call(unsafe { &mut *self.value.get() });
        release.1 = if broken { State::Broken } else { State::Free };
        Some(result)
    }

    /// [`Self::enter`], which records no error.
    #[inline(always)]
    pub(crate) fn try_enter<R>(&self, call: impl FnOnce(&mut T) -> Option<R>) -> Option<R> {
        if self.state.get() != State::Free {
            return None;
        }
        self.lend(|value| (call(value), false))?
    }

    pub(crate) fn enter<R>(&self, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        if self.is_broken() {
            return Err(Error::plain(STARTBIT_ERROR_INTERNAL));
        }
        self.even_if_broken(false, call)
    }

    /// The value stays broken if it was, and `breaks` makes it so.
    pub(crate) fn even_if_broken<R>(
        &self,
        breaks: bool,
        call: impl FnOnce(&mut T) -> Result<R>,
    ) -> Result<R> {
        let broken = breaks || self.is_broken();
        let result = self.lend(|value| (call(value), broken));
        result.unwrap_or_else(|| Err(Error::plain(STARTBIT_ERROR_IN_CALLBACK)))
    }
}
