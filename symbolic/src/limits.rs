//! How large a problem may be. Past a limit comes a refusal, never exhausted memory or stack.

/// Bytes in a file.
pub const FILE_BYTES: usize = 64 << 20;

/// Levels of brackets, exponents and loops inside one another. A flat sum or product is one level.
pub const NESTING: usize = 200;

/// Steps to write a problem out: one for each operand, array element and turn of a loop, and one
/// for each 64 bits of a large number that is handled. Also the most tokens in a text.
pub const STEPS: usize = 10_000_000;

/// Elements in an array; also scalar variables, scalar parameters and constraints in a problem.
pub const ELEMENTS: usize = 1_000_000;

/// Dimensions of an array.
pub const DIMENSIONS: usize = 8;

/// Arguments of a function that a problem defines.
pub const ARGUMENTS: usize = 100;

/// Bits in an exact number, numerator and denominator together: about 30,000 digits.
pub const NUMBER_BITS: usize = 100_000;

/// The magnitude of a whole exponent.
pub const EXPONENT: i32 = 1_000_000;
