#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| regime_alm_fuzz::check_dates(input));
