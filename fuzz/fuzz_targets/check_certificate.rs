//! The checker refuses any bytes as a certificate, or derives bounds that hold the model's optimum.
#![no_main]

macro_rules! samples {
    ($($name:literal),*) => { [$(include_str!(concat!("../../check/tests/samples/", $name, ".vm"))),*] };
}

/// The samples without parameters, whose optimum does not depend on the certificate.
const MODELS: [&str; 7] = samples!("apart", "entropy", "lattice", "manual", "mixing", "ratio", "waves");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for model in MODELS {
        let optimum = model.lines().find_map(|line| line.strip_prefix("// optimum: ")).unwrap().parse().unwrap();
        match verimin_check::check(model, bytes) {
            Ok(proof) => assert!(proof.lower_bound() <= optimum && optimum <= proof.upper_bound(), "{proof}\n{model}"),
            Err(error) => assert!(!error.to_string().contains("a fault of this checker"), "{error}\n{model}"),
        }
    }
});
