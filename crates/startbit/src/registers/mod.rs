//! The registers' offsets and bits, under the names that the datasheets use.

mod designware;
mod enhanced;
mod interrupt_id;
mod names;
mod standard;

pub use self::designware::{ComponentParameters, ReceiveFifoWrite, SoftwareReset, UartStatus};
pub use self::enhanced::{
    AdditionalControl, AdditionalStatus, AlternateFunction, ClockAlteration, ClockSelect,
    DmaStatus, EnhancedFeatures, ExtraFeatures, NineBitMode,
};
pub use self::interrupt_id::{Cause, InterruptId};
pub use self::names::{Register, offset};
pub use self::standard::{
    FifoControl, InterruptEnable, LineControl, LineStatus, ModemControl, ModemStatus,
};
