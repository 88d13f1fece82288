//! Checks a layout and its control table against design rules.
