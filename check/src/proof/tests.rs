//! Derivatives and rows of random functions, against their values at points.

use super::curves;
use super::derivatives::Function;
use super::graph::{Declaration, Graph, Node};
use super::lines::{Lines, Words};
use super::rows::{Row, Rows};
use super::sparse::Vectors;
use crate::Fallible;
use crate::algebra::Algebra;
use crate::arith::{Interval, Op};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

const VARIABLES: usize = 3;
const FUNCTIONS: &str = "sqrt cbrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf \
                         erfc abs abs abs floor ceil xlnx";

fn with_words<T>(text: &str, read: impl FnOnce(&mut Words) -> T) -> T {
    let text = format!("_ {text}\n");
    let mut source = text.as_bytes();
    let mut lines = Lines::new(&mut source);
    lines.advance().unwrap();
    read(&mut lines.words().1)
}

/// A few variables with ranges up to `width` wide, and nodes on them that are defined throughout. The last is on top.
fn graph(random: &mut SmallRng, width: f64) -> Graph {
    let (mut graph, algebra) = (Graph::default(), &mut Algebra::new());
    while graph.nodes.len() < VARIABLES + 5 {
        let count = graph.nodes.len();
        let declaration = if count < VARIABLES {
            let lo = *[0.0, 1.0, -1.0, -width / 2.0, random.random_range(-2.0..2.0), 0.3].choose(random).unwrap();
            let node = Node::Given(Interval::new(lo, lo + width));
            Ok(Declaration { node, form: algebra.variable(), whole: false })
        } else {
            let (a, b) = (random.random_range(count - 2..count), random.random_range(0..count));
            let text = match random.random_range(0..7) {
                0 => format!("sum 0.25 -1.5 {a} 2/3 {b}"),
                1 => format!("powi {a} {}", random.random_range(-3..5)),
                2..4 => format!("{} {b} {a}", ["mul", "mul", "div", "pow", "min", "max"].choose(random).unwrap()),
                _ => format!("{} {a}", FUNCTIONS.split(' ').collect::<Vec<_>>().choose(random).unwrap()),
            };
            with_words(&text, |words| graph.operation(words.word()?, words, algebra))
        };
        if let Ok(declaration) = declaration {
            let range = graph.declare(declaration, algebra).unwrap().unwrap();
            graph.ranges[count] = range;
        }
    }
    graph
}

fn member(random: &mut SmallRng, range: Interval) -> f64 {
    let share = *[0.0, 1.0, random.random(), random.random()].choose(random).unwrap();
    Some(range.lo + share * (range.hi - range.lo)).filter(|x| x.is_finite()).unwrap_or(0.0).clamp(range.lo, range.hi)
}

/// The most that a row can be at a random point, or `None` if the rule refuses.
fn slack(
    random: &mut SmallRng,
    graph: &mut Graph,
    rule: fn(&Graph, &mut Function, &mut Rows, &mut Words) -> Fallible<Row>,
    text: &str,
) -> Option<f64> {
    let (mut rows, ranges) = (Rows::default(), graph.ranges.clone());
    let row = with_words(text, |words| rule(graph, &mut Function::default(), &mut rows, words)).ok()?;
    for (node, range) in ranges.iter().enumerate() {
        let value = if node < VARIABLES { Some(Interval::point(member(random, *range))) } else { graph.evaluate(node) };
        graph.ranges[node] = value.unwrap();
    }
    let slack = rows.most(graph, row);
    graph.ranges = ranges;
    Some(slack)
}

#[test]
fn no_line_cuts_off_a_point() {
    let (random, mut tested) = (&mut SmallRng::seed_from_u64(1), 0);
    for _ in 0..1500 {
        let width = *[1e-3, 0.1, 1.0, 3.0].choose(random).unwrap();
        let mut graph = graph(random, width);
        for _ in 0..12 {
            let (g, u) = (random.random_range(VARIABLES..graph.nodes.len()), random.random_range(0..VARIABLES + 2));
            let [t, b, s] = [(); 3].map(|()| member(random, graph.ranges[u]));
            let pieces = if random.random() { format!("{t}") } else { format!("{t} {b} {s}") };
            let text =
                format!("{} {g} {u} {} {pieces}", ["+", "-"].choose(random).unwrap(), random.random_range(-2.0..2.0));
            if let Some(slack) = slack(random, &mut graph, curves::line, &text) {
                assert!(slack >= 0.0, "{text}: {slack}");
                tested += 1;
            }
        }
    }
    assert!(tested > 15_000, "{tested}");
}

#[test]
fn no_plane_cuts_off_a_point() {
    let (random, mut tested) = (&mut SmallRng::seed_from_u64(2), 0);
    for _ in 0..1500 {
        let width = *[1e-3, 0.1, 1.0].choose(random).unwrap();
        let mut graph = graph(random, width);
        for _ in 0..12 {
            let number = |random: &mut SmallRng| random.random_range(-2.0..2.0_f64);
            let top = graph.nodes.len() - 1;
            let mut text = format!("{} {top} {} {} at", number(random), number(random), top - 2);
            let leaves = *[&[0, 1, 2][..], &[2, 0, 1], &[1, 2], &[2, 3], &[4]].choose(random).unwrap();
            for &leaf in leaves {
                let centre = member(random, graph.ranges[leaf]) + width * f64::from(random.random_range(-3..4) / 3);
                text += &format!(" {leaf} {centre} {}", number(random).exp());
            }
            for _ in 0..random.random_range(0..3) {
                text += &format!(" square {}", number(random) * width);
                (0..leaves.len()).for_each(|place| text += &format!(" {place} {}", number(random)));
            }
            if let Some(slack) = slack(random, &mut graph, curves::taylor, &text) {
                assert!(slack >= 0.0, "{text}: {slack}");
                tested += 1;
            }
        }
    }
    assert!(tested > 8000, "{tested}");
}

#[test]
fn gradients_and_hessians_hold_the_slopes_of_chords() {
    let (random, mut narrow) = (&mut SmallRng::seed_from_u64(3), 0);
    for _ in 0..2000 {
        let (graph, mut function) = (graph(random, 1e-4), Function::default());
        let top = graph.nodes.len() - 1;
        function.choose(&graph, [top], &[0, 1, 2]).unwrap();
        // The value, the gradient and the Hessian, if the function is smooth.
        let mut jet = |values: &[Interval]| {
            let smooth = function.evaluate(&graph, values, 2, false).unwrap()?.smooth;
            let (jet, mut gradient, mut hessian) =
                (function.jet(&graph, top), [Interval::ZERO; 3], [Interval::ZERO; 9]);
            function.vectors.get(jet.gradient).iter().for_each(|&(i, entry)| gradient[i] = entry);
            for &(key, entry) in function.vectors.get(jet.hessian) {
                (hessian[key], hessian[key % 3 * 3 + key / 3]) = (entry, entry);
            }
            smooth.then_some((jet.value, gradient, hessian))
        };
        let region = &graph.ranges[..VARIABLES];
        let Some((_, gradient, hessian)) = jet(region) else { continue };
        for i in 0..VARIABLES {
            let mut point: Vec<_> = region.iter().map(|range| Interval::point(range.lo)).collect();
            let from = jet(&point).unwrap();
            point[i] = Interval::point(region[i].hi);
            let (to, step) = (jet(&point).unwrap(), point[i] - region[i].lo);
            assert!(gradient[i].meet((to.0 - from.0) / step).is_some());
            assert!((0..VARIABLES).all(|j| hessian[3 * i + j].meet((to.1[j] - from.1[j]) / step).is_some()));
        }
        narrow += usize::from(gradient.iter().chain(&hessian).all(|entry| entry.hi - entry.lo < 0.05));
    }
    assert!(narrow > 1000, "{narrow}");
}

#[test]
fn only_a_leaf_may_reach_the_edge_of_a_domain() {
    // Node 0 is the leaf, node 1 equals it, and node 2 is a constant from 0 to 2. Expected: defined, smooth, nearly so.
    for (op, a, b, lo, expected) in [
        (Op::Sqrt, 0, 0, 0.5, [true, true, true]),
        (Op::Sqrt, 0, 0, 0.0, [true, false, true]),
        (Op::Sqrt, 1, 1, 0.0, [true, false, false]),
        (Op::Ln, 0, 0, 0.0, [false, false, true]),
        (Op::Powi(-2), 0, 0, -1.0, [false, false, false]),
        (Op::Pow, 0, 2, 0.0, [false, false, true]),
        (Op::Pow, 0, 1, 0.0, [false, false, false]),
        (Op::Div, 2, 0, 0.0, [false, false, true]),
        (Op::Div, 0, 2, 0.5, [false, false, false]),
    ] {
        let (mut graph, mut function) = (Graph::default(), Function::default());
        let copy = Node::Sum(Interval::ZERO, vec![(Interval::ONE, 0)]);
        graph.nodes = vec![Node::Given(Interval::ALL), copy, Node::Given(Interval::ALL), Node::Apply(op, a, b)];
        graph.ranges = vec![Interval::new(0.0, 2.0); 4];
        function.choose(&graph, [3], &[0]).unwrap();
        let all = function.evaluate(&graph, &[Interval::new(lo, 1.0)], 2, false).unwrap().unwrap();
        assert_eq!([all.defined, all.smooth, all.nearly_smooth], expected, "{op:?} {a} {b} {lo}");
    }
}

#[test]
fn the_work_of_a_step_is_limited() {
    let mut vectors = Vectors::default();
    assert!(vectors.spend(200_000_000).is_ok() && vectors.spend(1).is_err());
}
