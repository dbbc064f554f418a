//! The receiving half: from the RX pin, or from the input queue, to RBR.

pub(super) mod buffer;
pub(super) mod guest;
mod infrared;
pub(super) mod input;
pub(super) mod receiver;
pub(super) mod sampler;
