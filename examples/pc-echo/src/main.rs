//! A bare-metal PC that echoes COM1 by interrupt, until Ctrl-D. On x86-64 Linux:
//!
//! ```sh
//! cargo build --release
//! qemu-system-x86_64 -display none -serial stdio -device isa-debug-exit -kernel target/release/pc-echo
//! ```

#![no_std]
#![no_main]

mod pc;

use core::fmt::Write as _;
use core::panic::PanicInfo;
use core::sync::atomic::{AtomicU32, Ordering};

use embedded_io_async::{Read, Write};
use startbit_driver::{Config, Driver, Error, PortIo, Rate, Reader, Shared, Writer};

const BASE: u16 = 0x3F8;
const CONFIG: Config = Config::new(Rate::new(115_200));
const CTRL_D: u8 = 4;

static COM1: Shared<PortIo> = Shared::new();
static INTERRUPTS: AtomicU32 = AtomicU32::new(0);

extern "C" fn com1_interrupt() {
    if COM1.on_interrupt().expect("COM1 is there") {
        INTERRUPTS.fetch_add(1, Ordering::Relaxed);
    }
    pc::end_interrupt();
}

extern "C" fn main() -> ! {
    pc::enable_com1_interrupt();

    // SAFETY: these are COM1's ports, and a driver that has failed is gone before the next begins.
    let ports = || unsafe { PortIo::new(BASE) };
    let adopted = Driver::adopt(ports(), CONFIG);
    let was_running = adopted.is_ok();
    let driver = adopted.or_else(|_| Driver::new(ports(), CONFIG)).expect("COM1 is there");
    let model = driver.model();

    let (mut reader, mut writer) = COM1.split(driver);
    let greeted = if was_running {
        write!(writer, "pc-echo: adopted the firmware's port\r\n")
    } else {
        write!(writer, "pc-echo: set up a {model}\r\n")
    };
    greeted.expect("COM1 sends");

    let bytes = pc::block_on(echo(&mut reader, &mut writer)).expect("the line is clean");
    let interrupts = INTERRUPTS.load(Ordering::Relaxed);
    write!(writer, "\r\n{bytes} bytes, {interrupts} interrupts\r\n").expect("COM1 sends");
    pc::block_on(writer.flush()).expect("COM1 sends");
    pc::switch_off(true)
}

/// Gives the number of bytes before Ctrl-D.
async fn echo(
    reader: &mut Reader<'_, PortIo>,
    writer: &mut Writer<'_, PortIo>,
) -> Result<usize, Error> {
    let (mut buffer, mut total) = ([0; 64], 0);
    loop {
        let count = reader.read(&mut buffer).await?;
        let end = buffer[..count].iter().position(|&byte| byte == CTRL_D);
        let bytes = &buffer[..end.unwrap_or(count)];
        writer.write_all(bytes).await?;
        total += bytes.len();
        if end.is_some() {
            return Ok(total);
        }
    }
}

/// The panic may have come from within `COM1`, so this has a driver of its own.
#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    critical_section::with(|_| {
        // SAFETY: nothing else will run again.
        if let Ok(mut port) = Driver::adopt(unsafe { PortIo::new(BASE) }, CONFIG) {
            let _ = write!(port, "\r\n{info}\r\n");
        }
        pc::switch_off(false)
    })
}
