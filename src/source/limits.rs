//! Bounds on input, far above real use, so that a bad file is refused before it exhausts the machine.

/// The largest file that is read, in bytes.
pub const FILE_BYTES: u64 = 256 << 20;

/// The deepest nesting of brackets and operators. Flat chains do not count.
pub const NESTING: usize = 1000;

/// The stack of every thread that walks nested input: enough for [`NESTING`] in a debug build.
pub const STACK_BYTES: usize = 64 << 20;

/// The most variables in an AIGER circuit.
pub const CIRCUIT_VARIABLES: usize = 4_000_000;

/// The most conditions, assumptions and observers that the principles of a project may give.
pub const CONDITIONS: usize = 2_000_000;

/// The most steps of work in expanding quantifiers.
pub const GROUNDING_STEPS: usize = 50_000_000;

/// The most scans in `after`, `tolerate` and `lasted`.
pub const SCANS: u32 = 10_000;

/// The most operators and names that the definitions of a project may expand to.
pub const EXPANSION: usize = 2_000_000;
