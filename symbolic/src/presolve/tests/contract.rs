//! The contract of `Reduced` and its verdicts, on random problems, at points of a coarse grid that
//! often lie on bounds, limits and the edges of domains.

use super::evaluate::Value::{self, Exact, Undefined};
use super::evaluate::{evaluate, feasible, in_box};
use crate::graph::Node;
use crate::model::{Formulation, Sense};
use crate::presolve::{Curvature, Reduced, Step, presolve};
use crate::range::Range;
use crate::rational::{self, Rational};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

const NAMES: [&str; 4] = ["w", "x", "y", "z"];
const FUNCTIONS: [&str; 27] = [
    "sqrt", "sqrt", "cbrt", "exp", "exp", "ln", "ln", "ln", "log2", "log10", "sin", "cos", "tan", "asin", "acos",
    "atan", "sinh", "cosh", "tanh", "abs", "erf", "erfc", "asinh", "acosh", "atanh", "floor", "ceil",
];

struct Maker {
    rng: SmallRng,
    /// Earlier expressions, which are used again so that things cancel and repeat.
    made: Vec<String>,
}

impl Maker {
    fn pick(&mut self, items: &[&'static str]) -> &'static str {
        items.choose(&mut self.rng).unwrap()
    }

    fn number(&mut self) -> &'static str {
        self.pick(&["1", "1", "1", "(-1)", "(-1)", "2", "(-2)", "0.5", "3", "0.1", "0"])
    }

    fn sum(&mut self, most: usize, mut term: impl FnMut(&mut Maker) -> String) -> String {
        let terms: Vec<_> =
            (0..self.rng.random_range(1..=most)).map(|_| format!("{}*{}", self.number(), term(self))).collect();
        format!("({})", terms.join(" + "))
    }

    fn linear(&mut self) -> String {
        self.sum(3, |maker| maker.pick(&["w", "x", "y", "z", "1"]).into())
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth == 0 {
            return if self.rng.random_bool(0.3) {
                self.linear()
            } else {
                self.pick(&["w", "x", "y", "z", "x", "y", "p", "pi"]).into()
            };
        }
        let below = |maker: &mut Maker| {
            let depth = maker.rng.random_range(0..depth);
            maker.expression(depth)
        };
        let (x, y) = (self.pick(&NAMES), self.pick(&NAMES));
        let text = match self.rng.random_range(0..23) {
            0..=2 if !self.made.is_empty() => self.made.choose(&mut self.rng).unwrap().clone(),
            0..=4 => self.sum(3, below),
            5 | 6 => format!("({}*{})", below(self), below(self)),
            7 => format!("({}/{})", below(self), below(self)),
            8 | 9 => format!("({}^{})", below(self), self.pick(&["2", "2", "2", "3", "4", "0", "-1", "-2"])),
            10 => format!("({}^{})", below(self), self.pick(&["0.5", "1.5", "0.25", "-0.5", "p", "y"])),
            11 | 12 => format!("{}({})", self.pick(&FUNCTIONS), below(self)),
            13 => format!("{}({}, {})", self.pick(&["min", "max", "atan2"]), below(self), below(self)),
            14 => self.sum(4, |maker| format!("{x}^{}", maker.rng.random_range(1..=4))),
            15 => format!(
                "({x}^{} + 2*{y}^2 + {}*{x}*{y} + {})",
                self.pick(&["2", "2", "4"]),
                self.number(),
                self.linear()
            ),
            16 => {
                let (sum, other) = (self.linear(), self.linear());
                self.sum(3, |maker| {
                    let cofactor = [x, y, &sum, &other].choose(&mut maker.rng).unwrap().to_string();
                    match maker.rng.random_range(0..4) {
                        0 => format!("{cofactor}*ln({sum})"),
                        1 => format!("{cofactor}*(ln({x}/{sum}) + p)"),
                        2 => format!("{cofactor}*ln({x}*{y})"),
                        _ => format!("{cofactor}/{sum}"),
                    }
                })
            }
            17 => format!("({x}*ln({x}/{y}))"),
            18 => format!(
                "({x}^{}*{y}^{})",
                self.pick(&["2", "0.5", "-1", "1.5"]),
                self.pick(&["-1", "0.5", "-0.5", "-2"])
            ),
            20..=22 => {
                let (left, relation) = (below(self), self.pick(&["<", "<=", ">", ">=", "==", "!="]));
                let right = if self.rng.random_bool(0.7) { self.number().into() } else { below(self) };
                let second = if self.rng.random_bool(0.3) { self.number().into() } else { below(self) };
                format!("(if {left} {relation} {right} {{ {} }} else {{ {second} }})", below(self))
            }
            _ => self.linear(),
        };
        self.made.push(text.clone());
        text
    }

    fn problem(&mut self) -> String {
        let mut text = format!("param p in {};", self.pick(&["[-1, 2]", "[1, 2]", "[0, 1]"]));
        let integers = if self.rng.random_bool(0.15) { 0.8 } else { 0.1 };
        for name in NAMES {
            let bounds = [
                "[-2, 2]",
                "[-2, 2]",
                "[0, 2]",
                "[0, 1]",
                "[0.5, 2]",
                "[0.5, 2]",
                "[-2, 0]",
                "[1, 1]",
                "[-inf, inf]",
                "[0, inf]",
                "[-p, 2]",
                "[p, p]",
            ];
            text += &format!(
                "{} {name} in {};",
                if self.rng.random_bool(integers) { "int" } else { "var" },
                self.pick(&bounds)
            );
        }
        let mut objective = if self.rng.random_bool(0.2) { "z".into() } else { self.expression(3) };
        text += "subject to {";
        for _ in 0..self.rng.random_range(0..5) {
            let depth = self.rng.random_range(0..3);
            let body = if self.rng.random_bool(0.3) { self.linear() } else { self.expression(depth) };
            let body = if self.rng.random_bool(0.3) { format!("({body} - {})", self.pick(&NAMES)) } else { body };
            text += &format!("{body} <= 0;");
            if self.rng.random_bool(0.1) {
                objective = format!("{}*{objective} + {}*{body}", self.pick(&["0", "1"]), self.number());
            }
            self.made.push(body);
        }
        text + &format!("}} {} {objective};", self.pick(&["minimize", "minimize", "maximize"]))
    }

    /// A problem in the shapes that the rules for cones, products, binaries and big Ms look for, and
    /// in near misses of them. Its constraints keep their limits.
    fn structured(&mut self) -> String {
        let mut text = String::from("param p in [1, 2]; var spare[4] in [0, 1];");
        let bounds = ["[0, 2]", "[0, 2]", "[0, inf]", "[0.5, 2]", "[0.5, 2]", "[-2, 2]", "[-2, -0.5]"];
        let shared = self.pick(&bounds);
        for name in ["x", "y", "z"] {
            text += &format!("var {name} in {};", if self.rng.random() { shared } else { self.pick(&bounds) });
        }
        text += &format!("int w in {}; subject to {{", self.pick(&["[0, 1]", "[0, 1]", "[0, 1]", "[1, 2]", "[-1, 2]"]));
        for _ in 0..self.rng.random_range(1..=2) {
            let shape = self.pick(&[
                "x^2 + #*y^2 + @ <= #*z^2",
                "~^2 + @ <= #*y*z",
                "~^2 <= (y + @)*~",
                "x*y >= #",
                "(# - x - z)*y >= #*(x + z)",
                "x <= #*w; x^2 + @ <= y*w",
                "x + z <= #*w; x^2 + z^2 <= (y + @)*w",
                "x <= w; x*w + #*x*y <= y*w",
                "(w + 0.25)*((x/(w + 0.25))^2 - y/(w + 0.25) + @*w) <= 0",
                "(w + 0.25)*ln(1 + x/(w + 0.25)) >= y",
                "y*exp(~/y) <= z + #",
                "x^0.5*y^1.5*z >= #",
                "x^-0.5*y^-1.5*2^z <= #",
                "(x^-0.5 + #*y^-0.25*z^-0.5)^-1.5 >= 0.25",
                "x/(# + x) >= y/4",
                "x^2*y*p == #",
                "x^2*y == #",
                "~ <= 20*w + @",
                "~ + x^2 >= 30*w - 30",
                "w^2*x + (w - 0.5)^2 + #/(w + 2) + w^3 <= 3",
            ]);
            for letter in shape.chars().chain([';']) {
                match letter {
                    '#' => text += self.pick(&["1", "1", "2", "0.5", "4"]),
                    '@' => text += self.pick(&["0", "0", "0", "1", "0.25", "(-1)"]),
                    '~' => text += &self.linear(),
                    _ => text.push(letter),
                }
            }
        }
        text + &format!(
            "}} minimize x^2 + y^2 + z^2 + {};",
            self.pick(&["w", "w^2", "0.5^x*0.75^y*exp(w)", "x^-0.5*z^-2"])
        )
    }

    /// A point of the grid, mostly within the bounds.
    fn point(&mut self, formulation: &Formulation, parameters: &[Rational]) -> Vec<Value> {
        let ends = evaluate(&formulation.graph, &vec![Undefined; formulation.variables.len()], parameters);
        (formulation.variables.iter())
            .map(|variable| {
                let end = |id: Option<crate::graph::Id>, missing: f64| {
                    id.and_then(|id| ends[id.index()].range()).map_or(missing, |r| r.lo)
                };
                let (lo, hi) = (end(variable.lower, -50.0), end(variable.upper, 50.0));
                let reach = if self.rng.random_bool(0.1) { 60 } else { 4 };
                let x = f64::from(self.rng.random_range(-reach..=reach)) / 2.0;
                let x = if self.rng.random_bool(0.97) { x.min(hi).max(lo) } else { x };
                Exact(rational::from_f64(if variable.integer { x.ceil() } else { x }).unwrap())
            })
            .collect()
    }

    /// Sets the constraints' limits so that `point` satisfies them, often only just.
    fn plant(&mut self, formulation: &mut Formulation, point: &[Value], parameters: &[Rational]) {
        let values = evaluate(&formulation.graph, point, parameters);
        for constraint in &mut formulation.constraints {
            let (lower, upper) = match &values[constraint.body.index()] {
                Exact(value) => (Some(value.clone()), Some(value.clone())),
                Value::Within(range) => (rational::from_f64(range.lo.floor()), rational::from_f64(range.hi.ceil())),
                _ => continue,
            };
            (constraint.lower, constraint.upper) = match self.rng.random_range(0..6) {
                0 => (None, upper),
                1 => (lower, None),
                2 => (lower.map(|x| x - Rational::ONE), upper.map(|x| x + Rational::ONE)),
                _ => (lower, upper),
            };
        }
    }
}

/// How many checks had something to check.
#[derive(Debug, Default)]
struct Tally {
    forward: usize,
    backward: usize,
    second_forms: usize,
    midpoints: usize,
    subspaces: usize,
}

struct Case<'a> {
    original: &'a Formulation,
    reduced: &'a Reduced,
    parameters: &'a [Rational],
    text: &'a str,
}

impl Case<'_> {
    fn objective(&self, values: &[Value]) -> Value {
        let value = &values[self.original.objective.index()];
        if self.original.sense == Sense::Maximize { value.negated() } else { value.clone() }
    }

    fn cut(&self, point: &[Value]) -> Vec<Value> {
        self.reduced.kept.iter().map(|&index| point[index as usize].clone()).collect()
    }

    fn forward(&self, point: &[Value], tally: &mut Tally) {
        let (values, small) = (evaluate(&self.original.graph, point, self.parameters), &self.reduced.formulation);
        if feasible(self.original, point, &values) != Some(true) {
            return;
        }
        tally.forward += 1;
        assert!(!self.reduced.infeasible, "{point:?} is feasible: {}", self.text);
        let cut = self.cut(point);
        let after = evaluate(&small.graph, &cut, self.parameters);
        assert_ne!(feasible(small, &cut, &after), Some(false), "{point:?} is lost: {}", self.text);
        assert_ne!(
            after[small.objective.index()].at_most(&self.objective(&values)),
            Some(false),
            "{point:?}: {}",
            self.text
        );
        if !self.reduced.steps.iter().any(|step| matches!(step, Step::Pressed(..))) {
            assert!(
                self.reduced.recover.iter().zip(point).all(|(id, x)| after[id.index()].may_equal(x)),
                "{point:?}: {}",
                self.text
            );
        }
    }

    fn backward(&self, point: &[Value], tally: &mut Tally) {
        let small = &self.reduced.formulation;
        let values = evaluate(&small.graph, point, self.parameters);
        for node in small.graph.nodes().iter().filter(|_| in_box(small, point, &values) == Some(true)) {
            if let Node::Same(a, b) = node {
                tally.second_forms += 1;
                assert!(values[a.index()].may_equal(&values[b.index()]), "forms differ at {point:?}: {}", self.text);
            }
        }
        if feasible(small, point, &values) == Some(true) {
            tally.backward += 1;
            let whole: Vec<Value> = self.reduced.recover.iter().map(|id| values[id.index()].clone()).collect();
            let before = evaluate(&self.original.graph, &whole, self.parameters);
            assert_ne!(feasible(self.original, &whole, &before), Some(false), "{whole:?} is gained: {}", self.text);
            assert!(self.objective(&before).may_equal(&values[small.objective.index()]), "{whole:?}: {}", self.text);
        }
    }

    /// Checks verdicts on the functions, then the guards, at the midpoint of two points.
    fn midpoint(&self, formulation: &Formulation, verdicts: &[Curvature], a: &[Value], b: &[Value]) -> usize {
        let mean = |(a, b): (&Value, &Value)| match (a, b) {
            (Exact(a), Exact(b)) => Exact((a + b) / Rational::from(2)),
            _ => a.range().zip(b.range()).map_or(Value::Unsure, |(a, b)| Value::Within((a + b) * Range::point(0.5))),
        };
        let middle: Vec<Value> = a.iter().zip(b).map(mean).collect();
        let [at_a, at_b, between] = [a, b, &middle].map(|point| evaluate(&formulation.graph, point, self.parameters));
        if in_box(formulation, a, &at_a) != Some(true) || in_box(formulation, b, &at_b) != Some(true) {
            return 0;
        }
        let mut checked = 0;
        for (index, (id, &verdict)) in formulation.functions().zip(verdicts).enumerate() {
            let (chord, value) = (mean((&at_a[id.index()], &at_b[id.index()])), &between[id.index()]);
            if verdict != Curvature::Unknown && chord != Value::Unsure {
                let wrong = *value == Undefined
                    || (verdict.is_convex() && value.at_most(&chord) == Some(false))
                    || (verdict.is_concave() && chord.at_most(value) == Some(false));
                assert!(!wrong, "function {index} is not {verdict:?} from {a:?} to {b:?}: {}", self.text);
                checked += usize::from(verdict != Curvature::Affine);
            }
        }
        checked
    }

    fn subspace(&self, a: &[Value], b: &[Value]) -> usize {
        let small = &self.reduced.formulation;
        let inside = &self.reduced.convexity.subspace;
        assert!(small.variables.iter().zip(inside).all(|(variable, &inside)| !(inside && variable.integer)));
        let b: Vec<Value> = (0..a.len()).map(|i| if inside[i] { b[i].clone() } else { a[i].clone() }).collect();
        let needed = small.constraints.iter().map(|c| match (c.lower.is_some(), c.upper.is_some()) {
            (true, true) => Curvature::Affine,
            (true, false) => Curvature::Concave,
            _ => Curvature::Convex,
        });
        self.midpoint(small, &[Curvature::Convex].into_iter().chain(needed).collect::<Vec<_>>(), a, &b)
    }
}

#[test]
fn random_problems_keep_their_points_values_and_verdicts() {
    let count = std::env::var("VERIMIN_PRESOLVE_CASES").map_or(2000, |count| count.parse().unwrap());
    let mut tally = Tally::default();
    for seed in 0..count {
        let mut maker = Maker { rng: SmallRng::seed_from_u64(seed), made: Vec::new() };
        let text = maker.problem();
        // The parser refuses what is undefined in its constants alone.
        let Ok(model) = crate::parse(&text) else { continue };
        let mut original = model.formulation.clone();
        let range = original.parameters[0];
        let parameters =
            [rational::from_f64(*[range.lower, range.upper, 1.0].choose(&mut maker.rng).unwrap()).unwrap()];
        let is_defined = |point: &Vec<Value>| {
            let values = evaluate(&original.graph, point, &parameters);
            original.functions().all(|id| values[id.index()].range().is_some())
        };
        let tries: Vec<_> = (0..4).map(|_| maker.point(&original, &parameters)).collect();
        let planted = tries.iter().find(|point| is_defined(point)).unwrap_or(&tries[0]).clone();
        maker.plant(&mut original, &planted, &parameters);
        let reduced = presolve(&original);
        assert!(crate::explain(&model, &reduced).contains("Curvature"));
        let text = format!("seed {seed}, p = {}: {text} {:?}", parameters[0], original.constraints);
        let case = Case { original: &original, reduced: &reduced, parameters: &parameters, text: &text };
        case.forward(&planted, &mut tally);
        for _ in 0..8 {
            let (a, b) = (maker.point(&original, &parameters), maker.point(&original, &parameters));
            let near: Vec<Value> =
                planted.iter().zip(&a).map(|(x, y)| if maker.rng.random() { x } else { y }.clone()).collect();
            case.forward(&near, &mut tally);
            tally.midpoints += case.midpoint(&original, &reduced.written_curvature, &a, &b);
            if !reduced.infeasible {
                let (a, b) =
                    (maker.point(&reduced.formulation, &parameters), maker.point(&reduced.formulation, &parameters));
                case.backward(&a, &mut tally);
                case.backward(&case.cut(&near), &mut tally);
                tally.midpoints += case.midpoint(&reduced.formulation, &reduced.convexity.functions, &a, &b);
                tally.subspaces += case.subspace(&a, &b);
            }
        }
    }
    let Tally { forward, backward, second_forms, midpoints, subspaces } = tally;
    assert!([forward, backward, second_forms, midpoints, subspaces].iter().all(|&n| n as u64 > count / 2), "{tally:?}");
}

#[test]
fn structured_problems_keep_their_points_values_and_verdicts() {
    let count = std::env::var("VERIMIN_PRESOLVE_CASES").map_or(600, |count| count.parse().unwrap());
    let (mut tally, mut fired) = (Tally::default(), [0; 3]);
    for seed in 0..count {
        let mut maker = Maker { rng: SmallRng::seed_from_u64(seed), made: Vec::new() };
        let text = maker.structured();
        let original = crate::parse(&text).unwrap().formulation;
        let (reduced, parameters) = (presolve(&original), [Rational::ONE]);
        for step in &reduced.steps {
            match step {
                Step::Restated(_) => fired[0] += 1,
                Step::Strengthened(_) => fired[1] += 1,
                Step::Defined(..) => fired[2] += 1,
                _ => {}
            }
        }
        let case = Case { original: &original, reduced: &reduced, parameters: &parameters, text: &text };
        for _ in 0..24 {
            let (a, b) = (maker.point(&original, &parameters), maker.point(&original, &parameters));
            case.forward(&a, &mut tally);
            tally.midpoints += case.midpoint(&original, &reduced.written_curvature, &a, &b);
            if !reduced.infeasible {
                let (a, b) = (case.cut(&a), case.cut(&b));
                case.backward(&a, &mut tally);
                tally.midpoints += case.midpoint(&reduced.formulation, &reduced.convexity.functions, &a, &b);
                tally.subspaces += case.subspace(&a, &b);
            }
        }
    }
    assert!(fired.iter().all(|&n| n > count / 100), "{fired:?}");
    assert!([tally.forward, tally.backward, tally.midpoints].iter().all(|&n| n as u64 > count), "{tally:?}");
}
