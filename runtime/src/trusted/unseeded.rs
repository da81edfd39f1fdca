//! A hash map that asks the operating system for no random seed, which would cost a tiny solve a system call.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, DefaultHasher};

/// For keys that are hashes of the search's own making.
pub type Unseeded<K, V> = HashMap<K, V, BuildHasherDefault<DefaultHasher>>;
