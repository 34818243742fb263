#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| regime_alm_fuzz::check_workbook(input));
