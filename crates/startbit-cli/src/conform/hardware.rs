//! A real chip in this machine, through `/dev/port` or `/dev/mem`.

use std::fs::File;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::time::Duration;
use std::{io, thread};

use memmap2::{MmapOptions, MmapRaw};
use startbit_sim::conform::{Layout, Space, Target};

use super::holders;

pub(super) struct Chip {
    layout: Layout,
    offsets: u8,
    bus: Bus,
}

enum Bus {
    Ports(File),
    Mapped(MmapRaw),
}

impl Chip {
    /// Opens so many registers, unless the kernel holds any of them.
    pub(super) fn open(layout: Layout, offsets: u8) -> io::Result<Self> {
        if layout.space == Space::Io && layout.is_wide {
            return Err(io::Error::other("I/O ports can be reached only a byte at a time"));
        }
        let range = layout.base..layout.address(offsets);
        holders::ensure_free(layout.space, &range)?;

        let path = if layout.space == Space::Io { "/dev/port" } else { "/dev/mem" };
        let refused = |error: io::Error| {
            let hint = "this needs root, and a kernel that is not locked down";
            io::Error::new(error.kind(), format!("{path}: {error}; {hint}"))
        };
        // O_SYNC makes the mapping uncached.
        let file = File::options().read(true).write(true).custom_flags(libc::O_SYNC).open(path);
        let file = file.map_err(refused)?;
        let bus = match layout.space {
            Space::Io => Bus::Ports(file),
            Space::Memory => {
                let length = (range.end - range.start) as usize;
                let map = MmapOptions::new().offset(layout.base).len(length).map_raw(&file);
                Bus::Mapped(map.map_err(refused)?)
            }
        };
        Ok(Self { layout, offsets, bus })
    }

    /// Writes a register if there is a value, and otherwise reads it.
    #[expect(unsafe_code)]
    fn access(&self, offset: u8, value: Option<u32>) -> io::Result<u32> {
        assert!(offset < self.offsets, "no check goes beyond its chip's registers");
        let address = self.layout.address(offset);
        let map = match (&self.bus, value) {
            (Bus::Mapped(map), _) => map,
            (Bus::Ports(file), Some(value)) => {
                return file.write_all_at(&[value as u8], address).map(|()| value);
            }
            (Bus::Ports(file), None) => {
                let mut byte = [0];
                return file.read_exact_at(&mut byte, address).map(|()| byte[0].into());
            }
        };
        let register = map.as_mut_ptr().wrapping_add((address - self.layout.base) as usize);
        // SAFETY: the mapping covers a stride for each offset, and no Rust object lies in it. For
        // wide accesses, `Address::layout` has made the base and the stride multiples of four.
        unsafe {
            match (value, self.layout.is_wide) {
                (None, false) => return Ok(register.read_volatile().into()),
                (None, true) => return Ok(register.cast::<u32>().read_volatile()),
                (Some(value), false) => register.write_volatile(value as u8),
                (Some(value), true) => register.cast::<u32>().write_volatile(value),
            }
        }
        Ok(0)
    }
}

impl Target for Chip {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        self.access(offset, None)
    }

    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        self.access(offset, Some(value)).map(drop)
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        thread::sleep(time);
        Ok(())
    }
}
