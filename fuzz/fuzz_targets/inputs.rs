//! One executable for all of `eaves::fuzzing`, since each takes minutes to build. `scripts/fuzz` runs it.
#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("EAVES_FUZZ").expect("EAVES_FUZZ names the target"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| eaves::fuzzing::run(&TARGET, bytes));
