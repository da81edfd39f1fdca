//! Verdicts on claims, beside the claims' values at points.

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use verimin::{Interval, Model, Options, Problem, Regularity};

/// Random claims whose bounds, conditions and poles all lie on a grid, beside their values on that grid.
#[test]
fn no_verdict_contradicts_a_point() {
    fn formula(random: &mut SmallRng, depth: u8) -> String {
        let number = f64::from(random.random_range(-2..=2)) / 2.0;
        if depth == 0 {
            return format!("({} + {number})", ["x", "-x", "y", "x - y"].choose(random).unwrap());
        }
        let [a, b, c] = [depth - 1, depth - 1, 0].map(|depth| formula(random, depth));
        let comparison = *["<", "<=", ">", ">=", "!="].choose(random).unwrap();
        match random.random_range(0..8) {
            0 => format!("({a} + {b})"),
            1 => format!("({a}*{b})"),
            2 => format!("({a}/{b})"),
            3 | 4 => format!("{}({a})", ["sqrt", "ln", "abs", "exp", "acos"].choose(random).unwrap()),
            5 => format!("({a}^2 + {number})"),
            6 => format!(
                "(if {c} {comparison} 0 {{ {}({c}) }} else {{ {b} }})",
                ["sqrt", "ln", "1/"].choose(random).unwrap()
            ),
            _ => format!("(if {c} {comparison} 0 {{ {a} }} else {{ {b} }})"),
        }
    }
    let (mut random, mut counts) = (SmallRng::seed_from_u64(1), [0; 3]);
    for round in 0..1500 {
        let (margin, least) = (formula(&mut random, 1 + u8::from(round % 3 == 0)), random.random_range(-4..=0));
        let (strict, cut) = (random.random_bool(0.5), f64::from(random.random_range(-4..=1)) / 2.0);
        let relation = if strict { ">" } else { ">=" };
        let text = format!(
            "var x in [0, 1]; var y in [0.5, 1]; prove {margin} {relation} {least}; subject to {{ x - y >= {cut}; }}"
        );
        let claim = Model::parse(&text).unwrap();
        let decision = claim.prove_with(&Options::new().threads(1).node_limit(2000)).unwrap();
        counts[0] += usize::from(decision.is_proven());
        counts[1] += usize::from(decision.is_refuted());
        if let Some(certificate) = (round % 3 != 2).then(|| decision.certificate().ok()).flatten() {
            let proof = verimin_check::check(&text, certificate.text().as_bytes());
            assert!(proof.unwrap_or_else(|error| panic!("{text}\n{error}")).proves_claim());
            counts[2] += 1;
        }
        let checked = claim.with_enclosures(|kernels| {
            if let Some(witness) = decision.witness() {
                let holds = kernels.values(witness.intervals())? >= Regularity::Defined && kernels.value(0).inf() > 0.0;
                assert!(!holds, "{text}\n{decision}");
            }
            let grid = (0..=8).flat_map(|x| (4..=8).map(move |y| [f64::from(x) / 8.0, f64::from(y) / 8.0]));
            for point in grid.filter(|[x, y]| decision.is_proven() && x - y >= cut) {
                let (regularity, most) = (kernels.values(&point.map(Interval::from))?, kernels.value(0).sup());
                assert!(
                    regularity > Regularity::Undefined && (most > 0.0 || (most == 0.0 && !strict)),
                    "{text} at {point:?}"
                );
            }
            Ok(())
        });
        checked.unwrap();
    }
    assert!(counts[0] > 300 && counts[1] > 300 && counts[0] + counts[1] > 1400 && counts[2] > 200, "{counts:?}");
}
