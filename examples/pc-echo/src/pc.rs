//! What a kernel would provide: the interrupt controller, critical sections and an executor.

use core::arch::{asm, global_asm};
use core::pin::pin;
use core::ptr;
use core::sync::atomic::{AtomicBool, Ordering};
use core::task::{Context, Poll, RawWaker, RawWakerVTable, Waker};

/// The first 8259A's two ports, and the vector of its IRQ 0.
const PIC_COMMAND: u16 = 0x20;
const PIC_DATA: u16 = 0x21;
const FIRST_VECTOR: u8 = 32;
const COM1_IRQ: u8 = 4;
/// What the 8259A reports if a request goes away before it is acknowledged.
const SPURIOUS_IRQ: u8 = 7;

global_asm!(
    include_str!("boot.s"),
    main = sym crate::main,
    com1_interrupt = sym crate::com1_interrupt,
    com1_vector = const FIRST_VECTOR + COM1_IRQ,
    spurious_vector = const FIRST_VECTOR + SPURIOUS_IRQ,
);

fn out(port: u16, value: u8) {
    // SAFETY: this module names only the ports of devices that touch no memory.
    unsafe { asm!("out dx, al", in("dx") port, in("al") value, options(nostack)) };
}

/// Lets IRQ 4 in, by edge, and no other.
pub fn enable_com1_interrupt() {
    const INITIALISE: u8 = 0x11;
    const SECOND_ON_IRQ2: u8 = 1 << 2;
    const MODE_8086: u8 = 0x01;
    out(PIC_COMMAND, INITIALISE);
    for word in [FIRST_VECTOR, SECOND_ON_IRQ2, MODE_8086, !(1 << COM1_IRQ)] {
        out(PIC_DATA, word);
    }
    // SAFETY: both vectors have gates, and no critical section is open.
    unsafe { asm!("sti") };
}

pub fn end_interrupt() {
    const END_OF_INTERRUPT: u8 = 0x20;
    out(PIC_COMMAND, END_OF_INTERRUPT);
}

/// Ends QEMU with status 33 or 35, if it has `-device isa-debug-exit`.
pub fn switch_off(is_success: bool) -> ! {
    out(0x501, if is_success { 0x10 } else { 0x11 });
    loop {
        // SAFETY: this only stops the processor.
        unsafe { asm!("cli", "hlt") };
    }
}

struct OneCore;

critical_section::set_impl!(OneCore);

// SAFETY: only one core runs, and nothing breaks in while its interrupts are masked. Neither `asm!`
// is marked `nomem`, so no access to memory moves past it.
unsafe impl critical_section::Impl for OneCore {
    unsafe fn acquire() -> bool {
        const INTERRUPT_FLAG: u64 = 1 << 9;
        let flags: u64;
        // SAFETY: this only masks interrupts.
        unsafe { asm!("pushfq", "pop {}", "cli", out(reg) flags) };
        flags & INTERRUPT_FLAG != 0
    }

    unsafe fn release(were_on: bool) {
        if were_on {
            // SAFETY: the outermost section ends.
            unsafe { asm!("sti") };
        }
    }
}

static WOKEN: AtomicBool = AtomicBool::new(false);

static WAKER: RawWakerVTable =
    RawWakerVTable::new(|data| RawWaker::new(data, &WAKER), wake, wake, |_| {});

fn wake(_: *const ()) {
    WOKEN.store(true, Ordering::Relaxed);
}

/// Runs one task with interrupts on, and halts until it is woken.
pub fn block_on<T>(task: impl Future<Output = T>) -> T {
    // SAFETY: the functions ignore the pointer, and may be called from anywhere.
    let waker = unsafe { Waker::new(ptr::null(), &WAKER) };
    let mut task = pin!(task);
    loop {
        if let Poll::Ready(value) = task.as_mut().poll(&mut Context::from_waker(&waker)) {
            return value;
        }
        // SAFETY: no critical section is open. An interrupt that comes after the look at `WOKEN`
        // still ends the halt, since `sti` acts only after the next instruction.
        unsafe {
            asm!("cli");
            while !WOKEN.swap(false, Ordering::Relaxed) {
                asm!("sti", "hlt", "cli");
            }
            asm!("sti");
        }
    }
}
