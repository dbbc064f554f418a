//! startbit
