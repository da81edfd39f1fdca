//! Random problems with conditions and roundings, evaluated exactly on a grid whose points lie on their jumps.
//!
//! The evaluation here is lazy, as the language's is, and shares nothing with the masks of the graph.

use crate::case::Case;
use crate::checker::{Known, Real, Tally};
use crate::expression::Source;
use crate::runs::Runs;
use crate::{each_seed, is_full_run};
use std::sync::Arc;
use verimin::Status;
use verimin_symbolic::rational::{Abs, Rational};

/// Each of the two variables takes the multiples of a unit from `-REACH` to `REACH`.
const REACH: i32 = 3;

/// A text, and its value at each point of the grid where it is defined.
#[derive(Clone)]
struct Table<T> {
    text: String,
    values: Vec<Option<T>>,
}

type Term = Table<Rational>;
type Test = Table<bool>;

impl<T: Clone> Table<T> {
    fn map<U>(&self, pattern: &str, rule: impl Fn(T) -> Option<U>) -> Table<U> {
        let values = self.values.iter().map(|value| rule(value.clone()?)).collect();
        Table { text: format!("({})", pattern.replace('#', &self.text)), values }
    }

    /// The rule sees whether the other is defined, so that it can be lazy.
    fn join<S: Clone, U>(&self, pattern: &str, other: &Table<S>, rule: impl Fn(T, Option<S>) -> Option<U>) -> Table<U> {
        let values = self.values.iter().zip(&other.values).map(|(a, b)| rule(a.clone()?, b.clone())).collect();
        Table { text: format!("({})", pattern.replace('#', &self.text).replace('$', &other.text)), values }
    }
}

impl Test {
    fn choose<T: Clone>(&self, text: String, a: &Table<T>, b: &Table<T>) -> Table<T> {
        let taken = |(at, holds): (usize, &Option<bool>)| if (*holds)? { a } else { b }.values[at].clone();
        Table { text, values: self.values.iter().enumerate().map(taken).collect() }
    }
}

struct Maker {
    source: Source,
    /// The variables, and then terms that are used again, under other conditions.
    made: Vec<Term>,
}

fn ratio(numerator: i32, denominator: i32) -> Rational {
    Rational::from(numerator) / Rational::from(denominator)
}

impl Maker {
    fn constant(&self, value: Rational) -> Term {
        Table { text: format!("({value})"), values: vec![Some(value); self.made[0].values.len()] }
    }

    /// A value that a term takes on the grid, so that a comparison with it is decided by its strictness.
    fn level(&mut self, term: &Term) -> Term {
        let value = self.source.pick(&term.values).unwrap_or_default();
        self.constant(value)
    }

    fn term(&mut self, depth: i32) -> Term {
        if depth == 0 {
            let known = if self.source.one_in(3) { self.made.len() } else { 2 };
            return self.source.pick(&self.made[..known]);
        }
        let (u, v) = (self.below(depth), self.below(depth));
        let (one, zero) = (Rational::ONE, Rational::ZERO);
        let term = match self.source.between(0, 17) {
            0 | 1 => u.join("# + $", &v, |u, v| Some(u + v?)),
            2 => u.join("# - 0.7*$", &v, |u, v| Some(u - ratio(7, 10) * v?)),
            3 => u.join("#*$", &v, |u, v| Some(u * v?)),
            4 => u.join("#/$", &v, |u, v| Some(u / v.filter(|v| !v.is_zero())?)),
            5 => u.map("#^2 - 1", |u| Some(&u * &u - &one)),
            6 => u.map("abs(#)", |u| Some(u.abs())),
            7 => u.map("floor(#)", |u| Some(u.floor().into())),
            8 => u.map("ceil(#/0.6)", |u| Some((u / ratio(3, 5)).ceil().into())),
            9 => u.join("# + 0*sqrt($)", &v, |u, v| (v? >= zero).then_some(u)),
            10 => u.join("# + 0*ln(1 - $)", &v, |u, v| (v? < one).then_some(u)),
            11 if self.source.one_in(2) => u.join("# + 0*atanh($)", &v, |u, v| (v?.abs() < one).then_some(u)),
            11 => u.join("# + 0*acosh(2*$^2)", &v, |u, v| (v?.pow(2) * ratio(2, 1) >= one).then_some(u)),
            12 => self.chain(&u),
            _ => {
                let (test, v) = (self.test(depth - 1), if self.source.one_in(4) { self.level(&v) } else { v });
                test.choose(format!("(if {} {{ {} }} else {{ {} }})", test.text, u.text, v.text), &u, &v)
            }
        };
        self.made.extend((term.text.len() < 100).then(|| term.clone()));
        term
    }

    fn below(&mut self, depth: i32) -> Term {
        let depth = self.source.between(0, depth - 1);
        self.term(depth)
    }

    /// A function of one term with a few cases or with many, each a line or a parabola.
    fn chain(&mut self, u: &Term) -> Term {
        let mut rest = u.clone();
        let count = if u.text.len() < 20 { self.source.pick(&[2, 4, 16]) } else { 1 };
        for place in (0..count).rev() {
            let (edge, strict) = (ratio(3 * (2 * place + 1 - count), 20), self.source.one_in(2));
            let [slope, offset] = [(); 2].map(|()| ratio(self.source.between(-4, 4), 2));
            let power = self.source.pick(&[1, 1, 2]);
            let piece = u.map(&format!("({slope})*#^{power} + ({offset})"), |u| Some(&slope * u.pow(power) + &offset));
            let pattern = format!("# {} {edge}", if strict { "<" } else { "<=" });
            let test = u.map(&pattern, |u| Some(u < edge || (!strict && u == edge)));
            rest =
                test.choose(format!("(if {} {{ {} }} else {{ {} }})", test.text, piece.text, rest.text), &piece, &rest);
        }
        rest
    }

    fn comparison(&mut self, depth: i32, relations: &[&str]) -> Test {
        let u = self.term(depth);
        let (v, relation) =
            (if self.source.one_in(4) { self.term(0) } else { self.level(&u) }, self.source.pick(relations));
        u.join(&format!("# {relation} $"), &v, |u, v| {
            let order = u.cmp(&v?);
            Some(match relation {
                "<" => order.is_lt(),
                "<=" => order.is_le(),
                ">" => order.is_gt(),
                ">=" => order.is_ge(),
                "==" => order.is_eq(),
                _ => order.is_ne(),
            })
        })
    }

    fn test(&mut self, depth: i32) -> Test {
        let first = self.comparison(depth.min(1), &["<", "<=", ">", ">=", "<", ">", "==", "!="]);
        match self.source.between(0, 7) {
            0 => first.join("# && $", &self.test(depth), |a, b| if a { b } else { Some(false) }),
            1 => first.join("# || $", &self.test(depth), |a, b| if a { Some(true) } else { b }),
            2 => first.map("!#", |a| Some(!a)),
            _ => first,
        }
    }

    /// A constraint, or a choice among some.
    fn rule(&mut self, depth: i32) -> Test {
        if depth == 0 {
            let Table { text, values } = self.comparison(1, &["<=", ">=", "<=", ">=", "=="]);
            return Table { text: format!("{};", &text[1..text.len() - 1]), values };
        }
        let [first, second] = [depth - 1, 0].map(|depth| self.rule(depth));
        let (test, none) = (self.test(1), Table { text: String::new(), values: vec![Some(true); first.values.len()] });
        let second = if self.source.one_in(2) { none } else { second };
        test.choose(format!("if {} {{ {} }} else {{ {} }}", test.text, first.text, second.text), &first, &second)
    }
}

/// A problem, and the objective at each of its known points that is feasible. `None` if no point of the grid is.
///
/// With integer variables the grid is all there is. With real ones the objective is either folded at its
/// best value on the grid, which is then optimal, or left as it is, with no known minimiser.
fn problem(seed: u64) -> Option<(Case, Vec<Option<Rational>>)> {
    let mut source = Source::new(seed);
    let (unit, is_whole, is_folded) =
        (source.pick(&[ratio(1, 2), ratio(3, 10)]), seed.is_multiple_of(3), seed % 3 == 1);
    let grid: Vec<[i32; 2]> = (-REACH..=REACH).flat_map(|i| (-REACH..=REACH).map(move |j| [i, j])).collect();
    let variable = |(axis, name): (usize, &str)| Table {
        text: name.into(),
        values: grid.iter().map(|point| Some(&unit * Rational::from(point[axis]))).collect(),
    };
    let mut maker = Maker { source, made: ["x", "y"].into_iter().enumerate().map(variable).collect() };
    let mut objective = maker.term(3).join("# + $", &maker.term(2), |u, v| Some(u + v?));
    let mut rules = String::new();
    for _ in 0..maker.source.between(0, 2) {
        let depth = maker.source.between(0, 2);
        let rule = maker.rule(depth);
        objective.values = objective.join("", &rule, |value, holds| holds?.then_some(value)).values;
        rules += &format!("    {}\n", rule.text);
    }
    let best = objective.values.iter().flatten().min()?.clone();
    if is_folded {
        objective = objective.map(&format!("abs(# - ({best})) + ({best})"), Some);
    }
    let declarations = match is_whole {
        true => {
            format!("int i in [-{REACH}, {REACH}]; int j in [-{REACH}, {REACH}]; let x = {unit}*i; let y = {unit}*j;")
        }
        false => format!("let r = {REACH}*{unit}; var x in [-r, r]; var y in [-r, r];"),
    };
    let mut points: Vec<_> = grid.into_iter().zip(objective.values).collect();
    points.sort_by_key(|point| point.1.as_ref() != Some(&best));
    let known = |(point, value): &([i32; 2], Option<Rational>)| Known {
        point: point.map(|k| Real::from(if is_whole { k.into() } else { &unit * Rational::from(k) })).into(),
        optimal: (is_whole || is_folded) && value.as_ref() == Some(&best),
    };
    let case = Case {
        text: format!("{declarations}\nminimize {};\nsubject to {{\n{rules}}}\n", objective.text),
        parameters: Vec::new(),
        integers: vec![is_whole; 2],
        known: points.iter().map(known).collect(),
        value: best.clone(),
        maximise: false,
        gap: 1e-6,
    };
    Some((case, points.into_iter().map(|point| point.1).collect()))
}

fn text(seed: u64) -> String {
    problem(seed).map_or(String::new(), |problem| problem.0.text)
}

#[test]
fn the_graph_and_its_printed_form_mean_what_lazy_evaluation_does() {
    let check = |seed| {
        let Some((case, values)) = problem(seed) else { return };
        let printed = verimin_symbolic::print(&verimin_symbolic::parse(&case.text).unwrap());
        for case in [Case { text: printed, ..case.clone() }, case] {
            let checker = case.checker(&Arc::default());
            for slack in [0.0, 0.75, 1e300] {
                let limit = &case.value + verimin_symbolic::rational::from_f64(slack).unwrap();
                let within = case.known.iter().zip(&values).filter(|pair| pair.1.as_ref().is_some_and(|v| *v <= limit));
                let found = checker.within(slack, 0.0).into_iter().map(|known| &known.point);
                assert!(found.eq(within.map(|pair| &pair.0.point)), "within {slack} of the best:\n{}", case.text);
            }
        }
    };
    each_seed(300, check, text);
}

#[test]
fn problems_with_conditions_keep_their_solutions_at_every_step() {
    let tally: Arc<Tally> = Arc::default();
    let check = |seed| {
        let Some((case, _)) = problem(seed) else { return };
        let mut runs = Runs::new(&case, seed, 100, &tally);
        let status = runs.plain();
        if status != Status::Optimal && std::env::var_os("VERIMIN_PLANTED_OPEN").is_some() {
            println!("open seed {seed}, {status:?}:\n{}", case.text);
        }
        runs.held();
        runs.far_above();
        runs.cover();
        match seed / 3 % 4 {
            0 => runs.tolerant(),
            1 => runs.resumed(),
            2 => runs.at_the_brink(),
            _ => runs.cut(),
        }
    };
    each_seed(240, check, text);
    if is_full_run() {
        let counts = tally.counts();
        assert!(counts["solved"] > 4 * counts["open"], "{counts:#?}");
        tally.assert_has(&["jumps::envelope", "profile::add", "monotonicity", "the slope forms", "a split"]);
    }
}
