//! The witness section, which proves that one point is feasible.

use super::derivatives::Function;
use super::graph::{Declaration, Graph, Node};
use super::lines::{Lines, Words, quoted};
use crate::algebra::{Algebra, Form};
use crate::arith::{INF, Interval};
use crate::model::Model;
use crate::{Error, Fallible};
use std::collections::HashMap;

/// Checks the section, from its first line up to `search` or `end`, and returns an upper bound on the least objective.
/// `read_at` writes the model out with the given forms for its variables.
pub fn check(
    lines: &mut Lines,
    model: &Model,
    algebra: &mut Algebra,
    read_at: impl FnOnce(&[Form], &mut Algebra) -> Result<Model, Error>,
) -> Fallible<f64> {
    ensure!(model.claim.is_none(), "a model with a claim has no witness section");
    let (mut graph, mut centres, mut has_root) = (Graph::default(), HashMap::new(), false);
    let mut point = vec![None; model.variables.len()];
    lines.advance()?;
    while !lines.is("search") && !lines.is("end") {
        match lines.words() {
            ("node", mut words) => declare(&mut graph, Some(&mut centres).filter(|_| !has_root), &mut words, algebra)?,
            ("set", mut words) if !has_root => {
                let variable = words.below(point.len(), "variable")?;
                let form = graph.forms[graph.node(&mut words)?].0.clone();
                let fits = !model.variables[variable].1 || form.to_constant().is_some_and(|value| value.is_whole());
                ensure!(fits, "variable {variable} is an integer, and needs a whole constant");
                ensure!(point[variable].replace(form).is_none(), "variable {variable} is set twice");
                words.finish()?;
            }
            ("root", _) if !has_root => {
                root(&mut graph, &centres, lines)?;
                has_root = true;
            }
            (keyword, _) => return Err(format!("{} cannot stand here in a witness", quoted(keyword))),
        }
        lines.advance()?;
    }
    if let Some(variable) = point.iter().position(Option::is_none) {
        return Err(format!("the witness does not set variable {variable}"));
    }
    let point: Vec<Form> = point.into_iter().flatten().collect();
    let there = read_at(&point, algebra).map_err(|error| format!("at the witness, {error}"))?;
    graph.confirm(&there.feasible, algebra).map_err(|message| format!("at the witness, {message}"))?;
    let negated = algebra.negative(&there.objective)?;
    Ok(graph.least(&negated, algebra)?.map_or(INF, |least| -least.enclose().lo))
}

/// `centres` has the centre of each unknown, while new ones are allowed.
fn declare(
    graph: &mut Graph,
    centres: Option<&mut HashMap<usize, f64>>,
    words: &mut Words,
    algebra: &mut Algebra,
) -> Fallible {
    let node = graph.nodes.len();
    let declaration = match (graph.heading(words)?, centres) {
        ("unknown", Some(centres)) => {
            let (centre, radius) = (words.double()?, words.double()?);
            ensure!(radius >= 0.0, "a radius cannot be negative");
            centres.insert(node, centre);
            Declaration { node: Node::Given(centre + Interval::UNIT * radius), form: algebra.variable(), whole: false }
        }
        (name, _) => graph.operation(name, words, algebra)?,
    };
    let range = graph.declare(declaration, algebra)?.ok_or("this node has no value")?;
    graph.ranges[node] = range;
    words.finish()
}

/// Checks a `root` line and its `inverse` lines by Krawczyk's test.
///
/// The map `x - Y h(x)` is continuous, and by the mean value theorem the test shows that it takes the box into its
/// interior. So it has a fixed point there, and `Y` is regular, which makes that point a zero of `h`. The section is from
/// then on about that point, with the other unknowns anywhere in their ranges.
fn root(graph: &mut Graph, centres: &HashMap<usize, f64>, lines: &mut Lines) -> Fallible {
    let (mut words, mut unknowns, mut equations, mut centre) = (lines.words().1, Vec::new(), Vec::new(), Vec::new());
    while words.has_more() {
        let unknown = graph.node(&mut words)?;
        centre.push(Interval::point(*centres.get(&unknown).ok_or_else(|| format!("node {unknown} is no unknown"))?));
        unknowns.push(unknown);
        equations.push(graph.node(&mut words)?);
    }
    let region: Vec<_> = unknowns.iter().map(|&unknown| graph.ranges[unknown]).collect();
    ensure!(region.iter().all(|range| range.magnitude() < INF), "an unknown's range is not finite");

    let mut function = Function::default();
    function.choose(graph, equations.iter().copied(), &unknowns)?;
    ensure!(function.evaluate(graph, &centre, 0, false)?.is_some(), "an equation is not defined at the centre");
    let residuals: Vec<_> = equations.iter().map(|&h| function.jet(graph, h).value).collect();
    let smooth = function.evaluate(graph, &region, 1, false)?.is_some_and(|regularity| regularity.smooth);
    ensure!(smooth, "an equation is not known to be smooth");

    for (i, unknown) in unknowns.iter().enumerate() {
        lines.advance()?;
        let ("inverse", mut words) = lines.words() else { return Err(format!("expected row {i} of the inverse")) };
        // Row `i` of `-Y h(c)`, and of `I - Y J`.
        let mut step = Interval::ZERO;
        function.vectors.work = 0;
        function.vectors.add(i, Interval::ONE);
        while words.has_more() {
            let (column, entry) = (words.below(equations.len(), "column")?, Interval::point(words.double()?));
            step = step - entry * residuals[column];
            function.vectors.add_multiple(-entry, function.jet(graph, equations[column]).gradient)?;
        }
        let row = function.vectors.finish();
        step = function.vectors.get(row).iter().fold(step, |step, &(j, entry)| step + entry * (region[j] - centre[j]));
        function.vectors.forget(row.start);
        let inside = (region[i].lo - centre[i]).hi < step.lo && step.hi < (region[i].hi - centre[i]).lo;
        ensure!(inside, "Krawczyk's test fails: node {unknown} moves by {step}, but has the range {}", region[i]);
    }
    equations.iter().for_each(|&h| graph.ranges[h] = Interval::ZERO);
    Ok(())
}
