//! The registers' offsets and bits, under the names that the datasheets use.

mod enhanced;
mod interrupt_id;
mod names;
mod standard;

pub use self::enhanced::{
    AdditionalControl, AdditionalStatus, ClockAlteration, ClockSelect, DmaStatus, EnhancedFeatures,
    ExtraFeatures, NineBitMode,
};
pub use self::interrupt_id::{Cause, InterruptId};
pub use self::names::{Register, offset};
pub use self::standard::{
    FifoControl, InterruptEnable, LineControl, LineStatus, ModemControl, ModemStatus,
};
