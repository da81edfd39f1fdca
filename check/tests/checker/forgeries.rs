//! Whatever is done to a true certificate, the checker refuses it at a line, or still derives true bounds.
//!
//! Each model in `tests/samples` has a certificate beside it. Its comment `// optimum: V` gives the optimum, worked out
//! without a solver, and each `// other: OLD => NEW => V` gives that of a model with other text.

use crate::{files_under, root};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use std::fs;
use verimin_check::check;

struct Sample {
    name: String,
    model: String,
    proof: String,
    optimum: f64,
}

fn samples() -> Vec<Sample> {
    let paths = files_under(&root().join("tests/samples"));
    let read = |path: std::path::PathBuf| {
        let (model, proof) =
            (fs::read_to_string(&path).unwrap(), fs::read_to_string(path.with_extension("proof")).unwrap());
        let optimum = model.lines().find_map(|line| line.strip_prefix("// optimum: ")).unwrap().parse().unwrap();
        Sample { name: path.display().to_string(), model, proof, optimum }
    };
    paths.into_iter().filter(|path| path.extension().unwrap() == "vm").map(read).collect()
}

/// Whether the certificate is refused. If it is not, its bounds must hold `optimum`, which is the nearest double.
fn is_refused(model: &str, proof: &str, optimum: f64) -> bool {
    match check(model, proof.as_bytes()) {
        Ok(checked) => {
            assert!(checked.lower_bound() <= optimum && optimum <= checked.upper_bound(), "{checked}\n{model}\n{proof}")
        }
        Err(error) => {
            let lines = if error.is_in_model() { model } else { proof }.lines().count();
            assert!(
                (1..=lines + 1).contains(&error.line()) && !error.to_string().contains("a fault of"),
                "{error}\n{proof}"
            );
            return true;
        }
    }
    false
}

/// Another word in place of `word`, often one that makes a step claim a little more.
fn altered(random: &mut SmallRng, word: &str) -> String {
    const TWINS: [[&str; 2]; 9] = [
        [">=", "<="],
        ["lo", "hi"],
        ["+", "-"],
        ["mul", "div"],
        ["sin", "cos"],
        ["exp", "abs"],
        ["min", "max"],
        ["ln", "sqrt"],
        ["bound", "split"],
    ];
    if let Some(twins) = TWINS.iter().find(|twins| twins.contains(&word)) {
        return twins[usize::from(twins[0] == word)].into();
    }
    let (letter, number) = word.split_at(usize::from(word.starts_with(['r', 'n'])));
    match (number.parse::<i64>(), number.parse::<f64>(), random.random_range(0..8)) {
        (Ok(n), _, 0..6) => format!("{letter}{}", n + [-2, -1, 1, 2][random.random_range(0..4)]),
        (_, Ok(x), 0..6) => format!(
            "{:?}",
            x + (x.abs() + 1e-3) * random.random_range(-1.0..1.0) * 0.1_f64.powi(random.random_range(0..9))
        ),
        (_, Ok(x), 6) if x != 0.0 => format!("{letter}{}", -x),
        _ => ["0", "1", "1e308", "-1e308", "5e-324", "99999999999", "", "nan"][random.random_range(0..8)].into(),
    }
}

/// How many to try for each sample.
fn forgeries() -> usize {
    std::env::var("FORGERIES").map_or(100, |count| count.parse().unwrap())
}

#[test]
fn a_changed_certificate_proves_nothing_false() {
    let count = forgeries();
    let random = &mut SmallRng::seed_from_u64(1);
    for Sample { name, model, proof, optimum } in samples() {
        let mut refusals = 0;
        for _ in 0..count {
            let mut lines: Vec<Vec<String>> =
                proof.lines().map(|line| line.split(' ').map(String::from).collect()).collect();
            for _ in 0..[1, 1, 1, 2, 4][random.random_range(0..5)] {
                let (i, j) = (random.random_range(0..lines.len() - 1), random.random_range(0..lines.len()));
                match random.random_range(0..10) {
                    // Other data would make it another model.
                    _ if lines[i][0] == "param" => {}
                    0 => drop(lines.remove(i)),
                    1 => lines.swap(i, i + 1),
                    2 => lines.swap(i, j),
                    3 => lines.insert(j, lines[i].clone()),
                    _ => {
                        let place = random.random_range(0..lines[i].len());
                        lines[i][place] = altered(random, &lines[i][place]);
                    }
                }
            }
            let forged: String = lines.iter().map(|words| words.join(" ") + "\n").collect();
            refusals += usize::from(is_refused(&model, &forged, optimum));
        }
        assert!(refusals > count / 3, "{name}: {refusals}");
    }
}

/// The forger claims a bound just past the optimum. Then it changes or drops each line that is refused.
#[test]
fn a_false_bound_cannot_be_mended_line_by_line() {
    let (random, mut mended) = (&mut SmallRng::seed_from_u64(3), 0);
    for Sample { model, proof, optimum, .. } in samples() {
        let mut lines: Vec<Vec<String>> =
            proof.lines().map(|line| line.split(' ').map(String::from).collect()).collect();
        let Some(first) = lines.iter().position(|words| words[0] == "split") else { continue };
        // The first split is on the objective, or on its negative.
        let best = optimum.copysign(lines[first][3].parse().unwrap());
        lines[first][3] = format!("{:?}", best + if lines[first][2] == ">=" { 1e-9 } else { -1e-9 });
        for _ in 0..forgeries() / 2 {
            let forged: String = lines.iter().map(|words| words.join(" ") + "\n").collect();
            let line = check(&model, forged.as_bytes()).expect_err(&forged).line() - 1;
            let Some(words) = lines.get_mut(line).filter(|words| words.len() > 1) else { break };
            let place = random.random_range(1..words.len());
            if words[0] != "refute" && random.random_ratio(1, 3) {
                lines.remove(line);
            } else {
                words[place] = altered(random, &words[place]);
            }
            mended += 1;
        }
    }
    assert!(mended > 100, "{mended}");
}

#[test]
fn a_certificate_proves_nothing_false_of_another_model() {
    let samples = samples();
    for sample in &samples {
        assert!(!is_refused(&sample.model, &sample.proof, sample.optimum), "{}", sample.name);
        let checked = check(&sample.model, sample.proof.as_bytes()).unwrap();
        assert!(checked.upper_bound() <= checked.lower_bound() + 0.6, "{}", sample.name);
        for other in &samples {
            is_refused(&other.model, &sample.proof, other.optimum);
        }
        for line in sample.model.lines().filter_map(|line| line.strip_prefix("// other: ")) {
            let [old, new, optimum] = line.split(" => ").collect::<Vec<_>>()[..] else { panic!("{line}") };
            assert!(sample.model.matches(old).count() > 1, "{line}");
            is_refused(&sample.model.replace(old, new), &sample.proof, optimum.parse().unwrap());
        }
    }
}

#[test]
fn a_cut_off_certificate_is_refused() {
    let random = &mut SmallRng::seed_from_u64(2);
    for Sample { model, proof, optimum, .. } in samples() {
        for length in (0..10).map(|_| random.random_range(0..proof.len())).chain(proof.len() - 5..proof.len()) {
            assert!(is_refused(&model, &proof[..length], optimum));
        }
    }
}
