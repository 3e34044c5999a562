#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| shdata_fuzz::diagnose(data));
