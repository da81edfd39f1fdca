//! Any text is refused with a message, or is presolved, lowered and printed. One with sizes is written out at two.
#![no_main]

use verimin_symbolic::claim::Questions;
use verimin_symbolic::lang::{Parsed, parse_or_outline, stand_in};
use verimin_symbolic::model::Model;
use verimin_symbolic::{presolve, print, tape};

fn exercise(model: &Model) {
    let written = &model.formulation;
    tape::lower(&presolve::presolve(written), written.sense);
    Questions::new(model, &vec![0.5; written.parameters.len()]);
    print(model);
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    match parse_or_outline(text) {
        Ok(Parsed::Model(model)) => exercise(&model),
        Ok(Parsed::Template(template)) => {
            for size in [0, 3] {
                match template.write_out(&vec![size; template.outline().sizes.len()]) {
                    Ok(model) => exercise(&model),
                    Err(mistake) => assert!(!mistake.render().is_empty()),
                }
            }
        }
        Err((mistake, outline)) => {
            assert!(!mistake.render().is_empty());
            stand_in(&outline);
        }
    }
});
