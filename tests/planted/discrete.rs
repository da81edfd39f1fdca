//! Mixed-integer linear and quadratic problems: one block, or many side by side.
//!
//! The optimum of many blocks is the sum of theirs. It stays so when rows that their minimisers
//! satisfy link them, which keeps the solver from taking them one by one.

use crate::blocks::{Block, Row, dot};
use crate::case::Case;
use crate::checker::{Known, Real};
use crate::expression::Source;
use crate::runs::Runs;
use crate::{each_seed, is_full_run};
use std::fmt::Write;
use std::sync::Arc;
use verimin_symbolic::rational::Rational;

/// How many feasible points are known. A wrong cut may miss only a few, and each costs time at every step.
const MOST_POINTS: usize = 60;

/// Blocks of the seed's kind and those after it, until there are this many variables.
fn case(seed: u64, variables: usize) -> Case {
    let source = &mut Source::new(seed);
    let mut blocks = vec![Block::new(seed, source)];
    loop {
        let next = Block::new(seed + blocks.len() as u64, source);
        if blocks.iter().chain([&next]).map(|block| block.0.bounds.len()).sum::<usize>() > variables {
            break;
        }
        blocks.push(next);
    }
    written(&blocks, true, source)
}

/// The blocks side by side, and with `linked` some rows across them.
fn written(blocks: &[(Block, Vec<Vec<i64>>)], linked: bool, source: &mut Source) -> Case {
    let best: Vec<i64> = blocks.iter().flat_map(|(_, points)| points[0].clone()).collect();
    let value: i64 = blocks.iter().map(|(block, points)| block.cost(&points[0])).sum();

    // A continuous variable is written in other units, so that its values need not be whole or doubles.
    let (mut text, mut names, mut units, mut integers) = (String::new(), Vec::new(), Vec::new(), Vec::new());
    for (block, _) in blocks {
        let unit = source.pick(&[1, 1, 4, 10, 3]);
        for (j, (least, most)) in block.bounds.iter().enumerate() {
            let (kind, unit) = if j < block.integers { ("int", 1) } else { ("var", unit) };
            writeln!(text, "{kind} x{} in [{least}/{unit}, {most}/{unit}];", names.len()).unwrap();
            names.push(if unit == 1 { format!("x{}", names.len()) } else { format!("({unit}*x{})", names.len()) });
            units.push(unit);
            integers.push(j < block.integers);
        }
    }
    let (mut objective, mut rows, mut first) = (String::from("0"), String::new(), 0);
    for (block, _) in blocks {
        let names = &names[first..];
        write!(objective, "\n    + {}", sum(&block.costs, names)).unwrap();
        block.products.iter().for_each(|&(c, i, j)| write!(objective, " + ({c})*{}*{}", names[i], names[j]).unwrap());
        block.rows.iter().for_each(|row| rows += &constraint(row, names, source));
        first += block.bounds.len();
    }
    for _ in (1..blocks.len()).filter(|_| linked) {
        let mut term = || (source.between(-5, 9).into(), source.between(0, best.len() as i32 - 1) as usize);
        let terms: Vec<(i64, usize)> = (0..6).map(|_| term()).collect();
        let limit = dot(&terms, &best) + source.pick(&[0, 0, 1, 3]);
        rows += &constraint(&Row::at_most(terms, limit), &names, source);
    }
    let (maximise, divisor) = (source.one_in(4), source.pick(&[1, 1, 10, 7]));
    let sense = if maximise { "maximize -" } else { "minimize " };
    write!(text, "{sense}({objective})/{divisor};\nsubject to {{\n{rows}}}\n").unwrap();

    // Each other point differs from the best in one block: the next best there, or any.
    let exact = |point: &[i64]| point.iter().zip(&units).map(|(&value, &unit)| Real::ratio(value, unit)).collect();
    let mut known = vec![Known { point: exact(&best), optimal: true }];
    let (share, mut first) = (MOST_POINTS.div_ceil(2 * blocks.len()), 0);
    for (block, points) in blocks {
        let (next, rest) = points[1..].split_at(share.min(points.len() - 1));
        for own in next.iter().chain(rest.iter().step_by(rest.len() / share + 1)) {
            let point = [&best[..first], own, &best[first + own.len()..]].concat();
            let optimal = blocks.len() == 1 && block.cost(own) == value;
            known.push(Known { point: exact(&point), optimal });
        }
        first += block.bounds.len();
    }
    let value = Rational::from(if maximise { -value } else { value }) / Rational::from(divisor);
    Case { text, parameters: Vec::new(), integers, known, value, maximise, gap: 1e-6 }
}

fn sum(terms: &[(i64, usize)], names: &[String]) -> String {
    terms.iter().map(|&(coefficient, j)| format!("({coefficient})*{}", names[j])).collect::<Vec<_>>().join(" + ")
}

/// A row, often scaled so that its coefficients are not whole or not doubles.
fn constraint(row: &Row, names: &[String], source: &mut Source) -> String {
    let scale = source.pick(&["1", "1", "1", "0.25", "0.1", "(1/3)", "1000"]);
    let body = format!("{scale}*({})", sum(&row.terms, names));
    match (row.lower, row.upper) {
        (Some(value), upper) if upper == row.lower => format!("    {body} == {scale}*({value});\n"),
        (lower, upper) => {
            let lower = lower.map(|limit| format!("{scale}*({limit}) <= ")).unwrap_or_default();
            let upper = upper.map(|limit| format!(" <= {scale}*({limit})")).unwrap_or_default();
            format!("    {lower}{body}{upper};\n")
        }
    }
}

#[test]
fn single_blocks_keep_every_enumerated_point() {
    let tally = Arc::default();
    let check = |seed| {
        let case = case(seed, 0);
        let mut runs = Runs::new(&case, seed, 100, &tally);
        runs.plain();
        runs.held();
        runs.cut();
        runs.cover();
        runs.in_turn(seed / 9);
    };
    each_seed(336, check, |seed| case(seed, 0).text);
    if is_full_run() {
        let counts = tally.counts();
        assert!(counts["solved"] >= 300, "{counts:#?}");
        tally.assert_has(&["a combination of cuts", "a split", "proven infeasible", "the restore from a checkpoint"]);
        tally.assert_has(&["probing", "rounding::add", "cycle::add_cycle"]);
        tally.assert_has(&["implications::add_clique", "implications::add_lifted"]);
    }
}

#[test]
fn linked_blocks_of_up_to_200_variables_keep_their_optimum() {
    let (tally, case) = (Arc::default(), |seed| case(seed, [40, 60, 100, 200][seed as usize % 4]));
    let check = |seed| {
        let case = case(seed);
        let mut runs = Runs::new(&case, seed, 40, &tally);
        runs.plain();
        runs.withheld();
        runs.long(1 + seed as usize % 3);
        runs.in_turn(seed / 4);
    };
    each_seed(24, check, |seed| case(seed).text);
    if is_full_run() {
        tally.assert_has(&["a combination of cuts", "a split"]);
    }
}

#[test]
fn sums_of_squares_keep_every_enumerated_point() {
    let tally = Arc::default();
    let case = |seed| {
        let source = &mut Source::new(seed);
        written(&[Block::dense(source)], false, source)
    };
    let check = |seed| {
        let case = case(seed);
        let mut runs = Runs::new(&case, seed, 100, &tally);
        runs.plain();
        runs.cut();
        runs.withheld();
    };
    each_seed(24, check, |seed| case(seed).text);
    if is_full_run() {
        tally.assert_has(&["a sum of squares"]);
    }
}
