//! The report of what presolve and convexity detection found, in the author's names.

use crate::graph::Node;
use crate::model::{Declaration, Formulation, Model, Sense};
use crate::presolve::{Curvature, Origin, Reduced, Step};
use crate::rational;
use crate::structure::{self, Symmetry};

/// A list is cut short after this many items.
const MAX_LISTED: usize = 24;
const WIDTH: usize = 100;

/// Describes `reduced`, which must be the presolved form of `model`.
pub fn explain(model: &Model, reduced: &Reduced) -> String {
    let mut report = Report {
        model,
        reduced,
        variables: model.names.variables.iter().flat_map(Declaration::elements).collect(),
        text: String::new(),
    };
    report.sizes();
    report.steps();
    report.curvature();
    report.symmetry();
    report.text
}

struct Report<'a> {
    model: &'a Model,
    reduced: &'a Reduced,
    variables: Vec<String>,
    text: String,
}

fn counts(formulation: &Formulation) -> [usize; 5] {
    let equations = formulation.constraints.iter().filter(|c| c.is_equation()).count();
    let needed = formulation.graph.reachable(formulation.functions().chain(formulation.guards.iter().copied()));
    let nodes = formulation.graph.nodes().iter().zip(needed);
    [
        formulation.variables.len(),
        formulation.variables.iter().filter(|variable| variable.integer).count(),
        equations,
        formulation.constraints.len() - equations,
        nodes.filter(|(node, needed)| *needed && node.operands().next().is_some()).count(),
    ]
}

fn word(curvature: Curvature) -> &'static str {
    match curvature {
        Curvature::Affine => "affine",
        Curvature::Convex => "convex",
        Curvature::Concave => "concave",
        Curvature::Unknown => "unknown",
    }
}

impl Report<'_> {
    fn variable(&self, index: u32) -> String {
        self.variables.get(index as usize).cloned().unwrap_or_else(|| format!("variable {index}"))
    }

    fn origin(&self, origin: Origin) -> String {
        match origin {
            Origin::Constraint(index) => {
                self.model.names.constraints.get(index as usize).cloned().unwrap_or_else(|| format!("#{}", index + 1))
            }
            Origin::Bounds(index) => format!("the bounds of {}", self.variable(index)),
            Origin::Domain => "a function's domain".into(),
        }
    }

    /// A fixed variable with its value, which is marked as approximate unless it prints exactly.
    fn fixed(&self, index: u32) -> String {
        let name = self.variable(index);
        let Node::Number(value) = &self.reduced.formulation.graph[self.reduced.recover[index as usize]] else {
            return name;
        };
        match value.to_string() {
            exact if exact.len() <= 12 => format!("{name} = {exact}"),
            _ => format!("{name} ≈ {:e}", rational::nearest(value)),
        }
    }

    /// A heading and its items, wrapped. Nothing if there are none.
    fn list(&mut self, heading: &str, mut items: Vec<String>) {
        items.dedup();
        if items.len() > MAX_LISTED {
            let more = items.split_off(MAX_LISTED).len();
            items.push(format!("and {more} more"));
        }
        let mut line = format!("  {heading:<16}");
        for (at, item) in items.iter().enumerate() {
            if at > 0 && line.chars().count() + item.chars().count() + 2 > WIDTH {
                self.text += &std::mem::replace(&mut line, format!("\n{:18}", ""));
            }
            line += &format!(" {item}{}", if at + 1 < items.len() { "," } else { "\n" });
        }
        if !items.is_empty() {
            self.text += &line;
        }
    }

    fn sizes(&mut self) {
        let (before, after) = (counts(&self.model.formulation), counts(&self.reduced.formulation));
        self.text += &format!("{:<18} {:>10} {:>10}\n", "Size", "written", "presolved");
        for (at, name) in ["variables", "integers", "equations", "inequalities", "operations"].into_iter().enumerate() {
            let after = if self.reduced.infeasible { "-".into() } else { after[at].to_string() };
            if before[at] > 0 || name != "integers" {
                self.text += &format!("  {name:<16} {:>10} {after:>10}\n", before[at]);
            }
        }
    }

    fn steps(&mut self) {
        const HEADINGS: [&str; 11] = [
            "infeasible",
            "fixed",
            "defined",
            "made a bound",
            "merged",
            "dependent",
            "always true",
            "simplified",
            "tightened",
            "strengthened",
            "made convex",
        ];
        let mut lists = vec![Vec::new(); HEADINGS.len()];
        let written = |origin: Origin| matches!(origin, Origin::Constraint(_));
        for &step in &self.reduced.steps {
            let (list, item) = match step {
                Step::Infeasible(cause) => (0, format!("no point satisfies {} and the rest", self.origin(cause))),
                Step::Fixed(index) => (1, self.fixed(index)),
                Step::Defined(index, by) => (2, format!("{} by {}", self.variable(index), self.origin(by))),
                Step::Pressed(index, by) => {
                    (2, format!("{} by {} at its limit", self.variable(index), self.origin(by)))
                }
                Step::Bounded(index, row) if written(row) => {
                    (3, format!("{} on {}", self.origin(row), self.variable(index)))
                }
                Step::Merged(row, into) if written(row) => {
                    (4, format!("{} into {}", self.origin(row), self.origin(into)))
                }
                Step::Dependent(row) if written(row) => (5, self.origin(row)),
                Step::Redundant(row) if written(row) => (6, self.origin(row)),
                Step::Forced(row) if written(row) => (7, self.origin(row)),
                Step::Tightened(index) => (8, self.variable(index)),
                Step::Strengthened(row) if written(row) => (9, self.origin(row)),
                Step::Restated(row) if written(row) => (10, self.origin(row)),
                _ => continue,
            };
            lists[list].push(item);
        }
        self.text += "\nPresolve\n";
        let start = self.text.len();
        HEADINGS.into_iter().zip(lists).for_each(|(heading, items)| self.list(heading, items));
        let added = self.reduced.origins.iter().filter(|&&origin| !written(origin)).map(|&origin| self.origin(origin));
        self.list("now constraints", added.collect());
        let epigraph = self.reduced.epigraph.map(|index| self.variable(self.reduced.kept[index as usize]));
        self.list("epigraph", epigraph.into_iter().collect());
        if self.text.len() == start {
            self.text += "  no variable or constraint changed\n";
        }
    }

    fn symmetry(&mut self) {
        let problem = structure::minimisation(self.model.formulation.clone());
        let symmetries = structure::Symmetries::of(&problem, None);
        let found: Vec<_> = (0..structure::KINDS).filter_map(|kind| symmetries.reduce(kind)).collect();
        if !found.is_empty() {
            self.text += "\nSymmetry (a long search for the optimum uses it; a search for all minimisers does not)\n";
        }
        for reduction in found {
            let names = |variables: &[u32]| Vec::from_iter(variables.iter().map(|&index| self.variable(index)));
            let (heading, items) = match &reduction.symmetry {
                Symmetry::Scaling { neutral: true } => {
                    ("scaling", vec!["a common factor leaves the objective as it is".into()])
                }
                Symmetry::Scaling { neutral: false } => {
                    ("scaling", vec!["a common factor only scales the objective".into()])
                }
                Symmetry::Motions { points, translations } => {
                    let points = points.iter().map(|point| format!("({})", names(point).join(", ")));
                    (if *translations { "turn and move" } else { "turn together" }, points.collect())
                }
                Symmetry::Permutations { order, moved } => {
                    let (count, mut items) =
                        (if *order < 1e9 { format!("{order}") } else { format!("{order:.1e}") }, names(moved));
                    items[0] = format!("{count} ways to exchange or reflect {}", items[0]);
                    ("permutations", items)
                }
            };
            self.list(heading, items);
        }
    }

    fn curvature(&mut self) {
        let [objective, bodies @ ..] = &self.reduced.written_curvature[..] else { return };
        let sense = if self.model.formulation.sense == Sense::Maximize { "maximised" } else { "minimised" };
        self.text += "\nCurvature as written (for a constraint, of its left side minus its right, or of the side that is not a number)\n";
        self.list("objective", vec![format!("{}, {sense}", word(*objective))]);
        for curvature in [Curvature::Affine, Curvature::Convex, Curvature::Concave, Curvature::Unknown] {
            let members = (0..).zip(bodies).filter(|(_, body)| **body == curvature);
            self.list(word(curvature), members.map(|(index, _)| self.origin(Origin::Constraint(index))).collect());
        }
        if self.reduced.infeasible {
            return;
        }
        if self.reduced.is_convex() {
            self.text += "\nThe presolved problem is convex: every local optimum is global.\n";
            return;
        }
        self.text += "\nThe presolved problem is not proven convex.\n";
        for (heading, wanted) in [("convex in", true), ("for any fixed", false)] {
            let members =
                self.reduced.kept.iter().zip(&self.reduced.convexity.subspace).filter(|(_, inside)| **inside == wanted);
            let names: Vec<String> = members.map(|(&index, _)| self.variable(index)).collect();
            if names.is_empty() {
                return;
            }
            self.list(heading, names);
        }
    }
}
