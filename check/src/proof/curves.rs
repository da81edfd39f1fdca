//! The rules that put a line or a plane below a function: `line` and `taylor`.
//!
//! Both rest on Taylor's theorem along a segment. It holds across the kinks of `abs`, `min` and `max` too: the slope
//! jumps there, and a jump down makes the lower end of the second derivative's enclosure `-∞`.

use super::derivatives::{Function, Outer, Regularity};
use super::graph::Graph;
use super::lines::Words;
use super::rows::{Row, Rows};
use super::sparse::Span;
use crate::Fallible;
use crate::arith::{INF, Interval};

/// A Hessian's keys go up to the square of this.
const MAX_LEAVES: usize = 2000;

/// `h(u) = sign * g - slope * u`, where `g` has been chosen as a function of `u`.
struct Curve<'a> {
    graph: &'a Graph,
    function: &'a mut Function,
    g: usize,
    sign: f64,
    slope: f64,
}

impl Curve<'_> {
    /// Encloses `h` and its first `order` derivatives on `u`, unless it is defined nowhere there.
    fn on(&mut self, u: Interval, order: usize) -> Fallible<Option<([Interval; 3], Regularity)>> {
        let Some(regularity) = self.function.evaluate(self.graph, &[u], order, false)? else { return Ok(None) };
        let jet = self.function.jet(self.graph, self.g);
        let only = |span| self.function.vectors.get(span).first().map_or(Interval::ZERO, |entry| self.sign * entry.1);
        Ok(Some((
            [self.sign * jet.value - self.slope * u, only(jet.gradient) - self.slope, only(jet.hessian)],
            regularity,
        )))
    }

    /// A number that `h` is at least, wherever it is defined on `piece`.
    fn least(&mut self, piece: Interval, near: f64) -> Fallible<f64> {
        let Some(([values, _, second], regularity)) = self.on(piece, 2)? else { return Ok(INF) };
        let mut least = values.lo;
        if !regularity.nearly_smooth {
            return Ok(least);
        }
        let t = Interval::point(near.clamp(piece.lo, piece.hi));
        if let Some(([value, first, _], Regularity { smooth: true, .. })) = self.on(t, 1)? {
            let bend = Interval::new(second.lo.min(0.0), 0.0) * 0.5;
            least = least.max((value + first * (piece - t) + bend * (piece - t).square()).lo);
        }
        // A concave function that is continuous up to the ends is least at one of them.
        if second.hi <= 0.0
            && piece.magnitude() < INF
            && let Some(([left, ..], Regularity { defined: true, .. })) = self.on(Interval::point(piece.lo), 0)?
            && let Some(([right, ..], Regularity { defined: true, .. })) = self.on(Interval::point(piece.hi), 0)?
        {
            least = least.max(left.lo.min(right.lo));
        }
        Ok(least)
    }
}

/// The rule `line`.
pub fn line(graph: &Graph, function: &mut Function, rows: &mut Rows, words: &mut Words) -> Fallible<Row> {
    let sign = if words.either("+", "-")? { 1.0 } else { -1.0 };
    let (g, u, slope) = (graph.node(words)?, graph.node(words)?, words.double()?);
    function.choose(graph, [g], &[u])?;
    let mut curve = Curve { graph, function, g, sign, slope };
    // The pieces run from `-∞` to `∞` without a gap.
    let (mut from, mut least) = (-INF, INF);
    while from < INF {
        let near = words.double()?;
        let to = if words.has_more() { words.double()? } else { INF };
        ensure!(from <= to, "the breaks must not decrease");
        if let Some(piece) = graph.ranges[u].clip(from, to) {
            least = least.min(curve.least(piece, near)?);
        }
        from = to;
    }
    ensure!(least.is_finite(), "no line of this slope is found, with node {u} in {}", graph.ranges[u]);
    rows.term(graph, Interval::point(sign), g);
    rows.term(graph, Interval::point(-slope), u);
    rows.finish(graph, Interval::point(-least))
}

/// The rule `taylor`. With `d = u - c`, its row is `F + constant + Σ slopes[i] * d[i]`.
pub fn taylor(graph: &Graph, function: &mut Function, rows: &mut Rows, words: &mut Words) -> Fallible<Row> {
    let (mut terms, mut leaves, mut centre, mut scales) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    while words.has_more_before("at") {
        terms.push((Interval::point(words.double()?), graph.node(words)?));
    }
    while words.has_more_before("square") {
        leaves.push(graph.node(words)?);
        centre.push(Interval::point(words.double()?));
        scales.push(Interval::point(words.double()?));
    }
    ensure!(leaves.len() <= MAX_LEAVES, "this step has more than {MAX_LEAVES} leaves");
    ensure!(scales.iter().all(|scale| scale.lo > 0.0), "the scales must be positive");
    function.choose(graph, terms.iter().map(|term| term.1), &leaves)?;

    // The tangent plane: `-F(c) - F'(c) d`.
    ensure!(function.evaluate(graph, &centre, 1, false)?.is_some(), "the function is not defined at the centre");
    let value =
        terms.iter().fold(Interval::ZERO, |sum, &(weight, node)| sum + weight * function.jet(graph, node).value);
    let gradient = function.sum(graph, value, &terms)?.gradient;
    let (mut constant, mut slopes) = (-value, vec![Interval::ZERO; leaves.len()]);
    function.vectors.get(gradient).iter().for_each(|&(i, entry)| slopes[i] = -entry);

    let region: Vec<_> = leaves.iter().zip(&centre).map(|(&leaf, &c)| graph.ranges[leaf].hull(c)).collect();
    let smooth = function.evaluate(graph, &region, 2, true)?.is_some_and(|regularity| regularity.smooth);
    ensure!(smooth, "the function is not known to be smooth");
    let hessian = function.sum(graph, Interval::ALL, &terms)?.hessian;

    // Each square: `(v d)²/2 >= t (v d) - t²/2`.
    let mut squares = Vec::new();
    while words.has_more() {
        let (t, mut count) = (Interval::point(words.double()?), 0);
        while words.has_more_before("square") {
            let (i, entry) = (words.below(leaves.len(), "leaf")?, Interval::point(words.double()?));
            function.vectors.add(i, entry);
            (slopes[i], count) = (slopes[i] - t * entry, count + 1);
        }
        let vector = function.vectors.finish();
        ensure!(vector.end - vector.start == count, "a square has a place twice");
        squares.push(vector);
        constant = constant + t.square() * 0.5;
    }

    // The rest: `d'Rd >= Σ r d²`, and for a negative `r`, `r d² >= r ((l + h) d - l h)`.
    for (i, r) in diagonal_below(function, hessian, &squares, &scales)?.into_iter().enumerate() {
        if r < 0.0 {
            let d = region[i] - centre[i];
            ensure!(r > -INF && d.magnitude() < INF, "nothing bounds the curvature's effect in node {}", leaves[i]);
            let (half, l, h) = (Interval::point(r) * 0.5, Interval::point(d.lo), Interval::point(d.hi));
            (slopes[i], constant) = (slopes[i] - half * (l + h), constant + half * l * h);
        }
        constant = constant - slopes[i] * centre[i];
        rows.term(graph, slopes[i], leaves[i]);
    }
    terms.iter().for_each(|&(weight, node)| rows.term(graph, weight, node));
    rows.finish(graph, constant)
}

/// Numbers `r` with `d'Rd >= Σ r[i] d[i]²`, for every `d` and every `R = hessian - Σ v v'`.
/// They follow from `2 |d[i] d[j]| <= d[i]² s[j]/s[i] + d[j]² s[i]/s[j]`.
fn diagonal_below(function: &mut Function, hessian: Span, squares: &[Span], scales: &[Interval]) -> Fallible<Vec<f64>> {
    function.vectors.add_multiple(Interval::ONE, hessian)?;
    squares.iter().try_for_each(|&vector| function.add_outer(Outer::Square(-Interval::ONE, vector)))?;
    let (rest, count) = (function.vectors.finish(), scales.len());
    let (mut diagonal, mut others) = (vec![Interval::ZERO; count], vec![Interval::ZERO; count]);
    for &(key, entry) in function.vectors.get(rest) {
        let (i, j) = (key / count, key % count);
        if i == j {
            diagonal[i] = entry;
        } else {
            others[i] = others[i] + entry.abs() * scales[j];
            others[j] = others[j] + entry.abs() * scales[i];
        }
    }
    Ok((0..count).map(|i| (diagonal[i] - others[i] / scales[i]).lo).collect())
}
