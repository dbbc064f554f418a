//! startbit-sim
