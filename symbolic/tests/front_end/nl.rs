use crate::{agree, evaluate, one_line};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::path::Path;
use verimin_symbolic::{Loaded, from_bytes, read};

const MIXED: &str = include_str!("data/mixed.nl");

/// A file that Pyomo or SCIP wrote.
pub fn from_data(name: &str) -> Loaded {
    read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/front_end/data").join(name)).unwrap()
}

/// A text file with two free variables and this objective.
pub fn with_objective(expression: &str) -> String {
    format!(
        "g3 1 1 0\n 2 0 1 0 0\n 0 1\n 0 0\n 0 2 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\nO0 0\n{expression}\nb\n3\n3\n"
    )
}

pub fn refusal(text: &str) -> String {
    from_bytes(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn a_pyomo_model_keeps_its_names_integers_ranges_and_sense() {
    let Loaded { model, ampl, files } = from_data("mixed.nl");
    assert_eq!(
        one_line(&model),
        "var x_both in [0.1, 4]; int k_both in [-3, inf]; var x_con in [0.1, 4]; int k_con in [-3, inf]; \
         var x_obj in [0.1, 4]; int k_obj in [-3, inf]; var x_lin in [0.1, 4]; int on in [0, 1]; int k_lin in [-3, inf]; \
         maximize x_both^k_both - x_obj/k_obj + 3*x_lin + 7; subject to { \
         band: -1 <= (x_both*k_both + 2*x_con)^2 - k_lin <= 2.5; balance: x_both*k_both + k_con^3 + 2*x_con == 0.3; \
         switch: x_lin - 4*on <= 0; floor: x_lin + k_lin >= 1; }"
    );
    assert_eq!((&*model.names.variables[2].name, &*model.names.start), ("x[con]", &[(2, 1.5)][..]));
    let ampl = ampl.unwrap();
    assert_eq!((&*ampl.options, ampl.variables, ampl.constraints, files.len()), (&[1, 1, 0][..], 9, 4, 3));
}

#[test]
fn each_function_has_its_value_and_its_domain() {
    let model = from_data("functions.nl").model;
    for x in [-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0_f64] {
        let expected = [
            x.sqrt(),
            x.exp(),
            x.ln(),
            x.log10(),
            x.sin(),
            x.cos(),
            x.tan(),
            x.asin(),
            x.acos(),
            x.atan(),
            x.sinh(),
            x.cosh(),
            x.tanh(),
            x.asinh(),
            x.acosh(),
            x.atanh(),
            x.abs(),
        ];
        let values = evaluate(&model, &[x]);
        for (index, expected) in expected.into_iter().enumerate() {
            let expected = if expected.is_finite() { expected } else { f64::NAN };
            assert!(agree(values[index + 1], expected), "{} at {x}", model.names.constraints[index]);
        }
    }
}

#[test]
fn operators_that_pyomo_does_not_write() {
    for (prefix, infix) in [
        ("o1 v0 o1 v1 o16 o54 3 v0 s2 l3", "v0 - v1 - v0 - 5"),
        ("o2 o1 v0 v1 o0 o54 0 o16 v1", "-(v0 - v1)*v1"),
        ("o11 3 v0 v1 o12 1 n2", "min(min(v0, v1), 2)"),
        ("o6 v0 v1", "max(v0 - v1, 0)"),
        ("o48 v0 v1", "atan2(v0, v1)"),
        ("o54 3 o76 v0 n3 o77 v1 o78 n.5 v0", "v0^3 + v1^2 + 0.5^v0"),
    ] {
        let model = from_bytes(with_objective(&prefix.replace(' ', "\n")).as_bytes()).unwrap().model;
        assert_eq!(one_line(&model), format!("var v0; var v1; minimize {infix};"));
    }
}

/// `mixed.nl` in the binary form, with a suffix added.
fn binary(big_endian: bool) -> Vec<u8> {
    let text = format!("{MIXED}S4 1 priority\n0 2.5\n").replace("n3", "s3").replace("n7", "l7");
    let mut lines = text.lines().map(|line| line.split('#').next().unwrap());
    let header: String = lines.by_ref().take(10).flat_map(|line| [line, "\n"]).collect();
    let arithmetic = if big_endian { "\n 0 0 2 1\t" } else { "\n 0 0 1 1\t" };
    let mut bytes = header.replacen('g', "b", 1).replace("\n 0 0 0 1\t", arithmetic).into_bytes();
    let mut segment = ' ';
    for line in lines {
        let first = line.chars().next().unwrap();
        let (keyed, layout) = match (first, segment) {
            ('n', _) => (true, "d"),
            ('s', _) => (true, "h"),
            ('S', _) => (true, "iis"),
            ('A'..='z', _) => (true, "iii"),
            (_, 'r' | 'b') => (true, "dd"),
            _ => (false, "id"),
        };
        segment = if first.is_alphabetic() { first } else { segment };
        bytes.extend(keyed.then_some(first as u8));
        for (word, kind) in line[usize::from(keyed)..].split_whitespace().zip(layout.chars()) {
            let mut field = match kind {
                'd' => word.parse::<f64>().unwrap().to_le_bytes().to_vec(),
                'h' => word.parse::<i16>().unwrap().to_le_bytes().to_vec(),
                'i' => word.parse::<i32>().unwrap().to_le_bytes().to_vec(),
                _ => (word.len() as i32).to_le_bytes().to_vec(),
            };
            if big_endian {
                field.reverse();
            }
            bytes.extend(field);
            bytes.extend(if kind == 's' { word.as_bytes() } else { &[] });
        }
    }
    bytes
}

#[test]
fn a_binary_file_holds_doubles_where_a_text_holds_decimals() {
    let expected = one_line(&from_bytes(MIXED.as_bytes()).unwrap().model)
        .replace("0.1", "t1")
        .replacen("var", "let t1 = 0.1000000000000000055511151231257827021181583404541015625; var", 1)
        .replace("0.3", "0.299999999999999988897769753748434595763683319091796875");
    for big_endian in [false, true] {
        assert_eq!(one_line(&from_bytes(&binary(big_endian)).unwrap().model), expected);
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (expression, name) in
        [("o56", "`precision`"), ("o65", "strings"), ("f0 1", "imported"), ("o57 v0 v1", "places")]
    {
        assert!(refusal(&with_objective(expression)).contains(name), "{name}");
    }
    for (segment, name) in [("F0 1 -1 bessel", "`bessel`"), ("L0", "logical"), ("C0\nn1", "twice")] {
        assert!(refusal(&format!("{MIXED}{segment}\n")).contains(name), "{name}");
    }
    assert!(refusal(&MIXED.replace(" 9 4 1 1 1", " 9 4 2 1 1")).contains("2 objectives"));
    assert!(refusal(&with_objective("n1,5")).starts_with("line 12, column 2: `1,5` is not a number"));
}

#[test]
fn empty_bounds_make_an_infeasible_problem() {
    let text = with_objective("v0").replace("b\n3\n3", "b\n0 2 1\n0 -Infinity inf");
    let model = from_bytes(text.as_bytes()).unwrap().model;
    assert_eq!(one_line(&model), "var v0 in [2, inf]; var v1; minimize v0; subject to { v0_upper: v0 <= 1; }");
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let text = MIXED.trim_end().as_bytes();
    assert!((0..text.len()).all(|length| from_bytes(&text[..length]).is_err()));
    // The added suffix is 33 bytes long, and the problem is complete without it.
    let bytes = binary(false);
    assert!((0..bytes.len() - 33).all(|length| from_bytes(&bytes[..length]).is_err()));
}

#[test]
fn counts_are_not_trusted() {
    for count in ["999999", "4000000000", "9223372036854775807", "-1"] {
        for damaged in [
            MIXED.replace(" 9 4 1", &format!(" {count} 4 1")),
            MIXED.replace(" 9 4 1", &format!(" 9 {count} 1")),
            MIXED.replace(" 1 1 1 1 1", &format!(" {count} {count} 1 1 1")),
            MIXED.replace(" 0 1 0 1 0", &format!(" {count} {count} {count} 1 0")),
            MIXED.replace("J0 4", &format!("J0 {count}")),
            MIXED.replace("v10", &format!("v{count}")),
            with_objective(&format!("o54\n{count}\nv0")),
        ] {
            assert!(from_bytes(damaged.as_bytes()).is_err());
        }
    }
}

#[test]
fn a_damaged_file_is_read_or_refused() {
    let mut random = SmallRng::seed_from_u64(2);
    for sound in [MIXED.as_bytes().to_vec(), binary(false)] {
        let refused = (0..5000).filter(|_| {
            let mut bytes = sound.clone();
            for _ in 0..2 {
                let spare =
                    if random.random_bool(0.5) { random.random() } else { sound[random.random_range(0..sound.len())] };
                bytes[random.random_range(0..sound.len())] = spare;
            }
            from_bytes(&bytes).map(|loaded| crate::model(&verimin_symbolic::print(&loaded.model))).is_err()
        });
        assert!((1000..5000).contains(&refused.count()));
    }
}

/// A file with one constraint and one objective, each the sum of the squares of its first list of
/// variables and of its second list as they are.
fn grouped(nonlinear: &str, integers: &str, constraint: [&[usize]; 2], objective: [&[usize]; 2]) -> String {
    let squares = |[list, _]: [&[usize]; 2]| {
        format!("o54\n{}\n{}", list.len(), list.iter().map(|v| format!("o5\nv{v}\nn2\n")).collect::<String>())
    };
    let linear = |[squared, plain]: [&[usize]; 2]| {
        let terms = squared.iter().map(|v| format!("{v} 0\n")).chain(plain.iter().map(|v| format!("{v} 1\n")));
        (squared.len() + plain.len(), terms.collect::<String>())
    };
    let ((j, jacobian), (g, gradient)) = (linear(constraint), linear(objective));
    format!(
        "g3 1 1 0\n 3 1 1 0 0 0\n 1 1\n 0 0\n {nonlinear}\n 0 0 0 1\n 0 0 {integers}\n {j} {g}\n 0 0\n 0 0 0 0 0\n\
         C0\n{}O0 0\n{}r\n1 1\nb\n3\n3\n3\nJ0 {j}\n{jacobian}G0 {g}\n{gradient}",
        squares(constraint),
        squares(objective)
    )
}

#[test]
fn integers_are_found_in_the_layouts_of_ampl_and_of_jump() {
    let integers = |text: &str| -> Vec<usize> {
        let variables = from_bytes(text.as_bytes()).unwrap().model.formulation.variables;
        (0..3).filter(|&index| variables[index].integer).collect()
    };
    // AMPL, then JuMP, with the larger group in the objective and then in the constraint.
    assert_eq!(integers(&grouped("1 3 0", "0 0 1", [&[0], &[]], [&[1, 2], &[]])), [2]);
    assert_eq!(integers(&grouped("1 2 0", "0 0 1", [&[0], &[]], [&[1, 2], &[]])), [2]);
    assert_eq!(integers(&grouped("2 3 0", "0 1 0", [&[0, 1], &[]], [&[2], &[]])), [1]);
    assert_eq!(integers(&grouped("2 1 0", "0 1 0", [&[1, 2], &[]], [&[0], &[]])), [2]);
    assert_eq!(integers(&grouped("2 1 0", "0 0 1", [&[1], &[2]], [&[0], &[]])), [0]);
    assert!(refusal(&grouped("1 1 0", "0 1 0", [&[2], &[]], [&[0], &[]])).contains("do not fit"));

    let either = grouped("1 2 0", "0 0 1", [&[0], &[]], [&[1], &[2]]);
    assert!(refusal(&either).contains("disagree"));
    assert_eq!(integers(&either.replacen('\n', " # problem\n", 1)), [1]);
}
