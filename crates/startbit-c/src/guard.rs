//! The guard against calls from callbacks, and against chips that a panic has left half changed.

use std::cell::{Cell, UnsafeCell};

use crate::constants::*;
use crate::error::{Error, Result};

/// Which calls may use a value. `Lean` also admits those of `Alone`, and both admit those of `Free`.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum State {
    /// A chip that is alone, with a lean host.
    Lean,
    /// A chip that is alone.
    Alone,
    Free,
    InUse,
    Broken,
}

/// A value that one call at a time may use, and none after a call has panicked. It is a `RefCell`
/// and a poison flag in one byte, since every access by a guest tests them.
pub(crate) struct Guarded<T> {
    state: Cell<State>,
    value: UnsafeCell<T>,
    /// Gives its state between calls.
    rests: fn(&T) -> State,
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
    pub(crate) fn new(value: T, rests: fn(&T) -> State) -> Self {
        Self { state: Cell::new(rests(&value)), value: UnsafeCell::new(value), rests }
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.state.get() == State::Broken
    }

    /// Uses the value unless a call does. `call` says what state to leave it in, unless it panics.
    #[inline(always)]
    fn lend<R>(&self, call: impl FnOnce(&mut T) -> (R, State)) -> Option<R> {
        if self.state.replace(State::InUse) == State::InUse {
            return None;
        }
        let mut release = Release(&self.state, State::Broken);
        // SAFETY: this is the only way to the value, and it is shut until `release` is dropped. The
        // `Cell` keeps other threads out.
        let (result, state) = call(unsafe { &mut *self.value.get() });
        release.1 = state;
        Some(result)
    }

    /// Uses a value that is in the `wanted` state or one before, for a `call` that leaves it so.
    #[inline(always)]
    pub(crate) fn try_enter<R>(
        &self,
        wanted: State,
        call: impl FnOnce(&mut T) -> Option<R>,
    ) -> Option<R> {
        let state = self.state.get();
        if state <= wanted { self.lend(|value| (call(value), state))? } else { None }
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
        let rests = if breaks || self.is_broken() { |_: &T| State::Broken } else { self.rests };
        let result = self.lend(|value| (call(value), rests(value)));
        result.unwrap_or_else(|| Err(Error::plain(STARTBIT_ERROR_IN_CALLBACK)))
    }
}
