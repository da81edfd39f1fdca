//! The checker's reader refuses any bytes with a message, or writes them out as a model.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for data in ["", "size m 3\nsize n 2\nparam t 0 1 2 0.5 1 0\nparam d 1 -1\n", "param p 0.5\nparam w 1 2\n"] {
        let certificate = format!("verimin-certificate 1\n{data}search\nnode 0 var 0\nend\n");
        match verimin_check::check(bytes, certificate.as_bytes()) {
            Ok(proof) => return assert!(proof.to_string().starts_with("Checked")),
            Err(error) => assert!(error.line() > 0),
        }
    }
});
