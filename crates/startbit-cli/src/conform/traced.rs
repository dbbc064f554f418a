//! A target whose accesses are printed.

use std::io;
use std::time::Duration;

use startbit_sim::conform::Target;

use crate::console::say;

pub(super) struct Traced(pub(super) Box<dyn Target>);

impl Target for Traced {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        self.0.read(offset).inspect(|value| say(format_args!("read  {offset} {value:#04X}")))
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        say(format_args!("write {offset} {value:#04X}"));
        self.0.write(offset, value)
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        say(format_args!("wait  {time:?}"));
        self.0.wait(time)
    }

    fn reset(&mut self) -> io::Result<bool> {
        self.0.reset().inspect(|&is_done| is_done.then_some("reset").into_iter().for_each(say))
    }

    fn now(&self) -> Option<Duration> {
        self.0.now()
    }
}
