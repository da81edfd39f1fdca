//! Everything that a bound rests on. A fault in any file below can make a result wrong.
//!
//! What narrows a box, adds a cut or makes a bound is private to this module. The code in
//! [`crate::propose`] reaches it only through functions that are right whatever they are given.
//! Start reading at [`engine`].

pub mod arith;
pub mod audit;
pub mod checkpoint;
pub mod contract;
pub mod distributed;
pub mod engine;
pub mod fit;
pub mod precise;
pub mod regions;
pub mod relax;
pub mod search;
pub mod sign;
pub mod system;
pub mod taylor;
pub mod unseeded;
pub mod verify;
