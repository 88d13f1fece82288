//! Bounds on input, far above real use, so that a bad file is refused before it exhausts the machine.

/// The largest file that is read, in bytes.
pub const FILE_BYTES: u64 = 256 << 20;

/// The deepest nesting of brackets and operators. Flat chains do not count.
pub const NESTING: usize = 1000;

/// The stack of every thread that walks nested input: enough for [`NESTING`] in a debug build.
pub const STACK_BYTES: usize = 256 << 20;
