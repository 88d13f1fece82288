#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| railproof::fuzz::read("x.railml", bytes));
