//! startbit-capture
