//! Writes a model in the language.

mod expression;
mod number;

use crate::graph::{Id, Node};
use crate::identifiers::Identifiers;
use crate::lang::RESERVED;
use crate::model::{Claim, Constraint, Declaration, Model, Sense};
use expression::Spellings;

/// The width at which a long statement is broken, where it can be.
const WIDTH: usize = 100;

/// The text of a problem with the same variables in the same order, the same feasible set and the
/// same objective. Its size is linear in the graph's.
///
/// Numbers are exact. Names that are not identifiers are respelt, and starting values are left out.
pub fn print(model: &Model) -> String {
    let Model { formulation, names } = model;
    // A problem that has something called `if` can have no conditions.
    let chooses = |node: &Node| matches!(node, Node::Less(..) | Node::Equal(..) | Node::Select(..));
    let keyword = formulation.graph.nodes().iter().any(chooses).then_some("if");
    let mut identifiers = Identifiers::avoiding(&[&RESERVED, keyword.as_slice()].concat());
    let mut declarations: Vec<_> = names.parameters.iter().chain(&names.variables).cloned().collect();
    let legal = identifiers.assign(declarations.iter().map(|declaration| declaration.name.as_str()));
    declarations.iter_mut().zip(legal).for_each(|(declaration, name)| declaration.name = name);
    let (parameters, variables) = declarations.split_at(names.parameters.len());
    let scalars =
        |declarations: &[Declaration]| declarations.iter().flat_map(Declaration::elements).collect::<Vec<_>>();
    let aims = aims(model);
    let mut spellings = Spellings::new(formulation, &aims, &scalars(variables), &scalars(parameters), &mut identifiers);
    let mut page = Page { text: String::new(), identifiers };

    let mut ranges = formulation.parameters.iter();
    for declaration in parameters {
        let ranges = ranges.by_ref().take(declaration.count());
        let ends = ranges.map(|range| [number::range_end(range.lower, true), number::range_end(range.upper, false)]);
        page.declare("param", declaration, &ends.collect::<Vec<_>>());
    }
    let (varying, fixed): (Vec<_>, Vec<_>) = spellings.definitions.drain(..).partition(|definition| definition.varies);
    fixed.iter().for_each(|definition| page.statement("", &definition.text));
    let mut rest = &formulation.variables[..];
    for declaration in variables {
        let own;
        (own, rest) = rest.split_at(declaration.count());
        let mut end = |bound, open: &str| Option::map_or(bound, open.into(), |id| spellings.root(id));
        let ends: Vec<_> =
            own.iter().map(|variable| [end(variable.lower, "-inf"), end(variable.upper, "inf")]).collect();
        page.declare(if own.iter().any(|variable| variable.integer) { "int" } else { "var" }, declaration, &ends);
    }
    varying.iter().for_each(|definition| page.statement("", &definition.text));

    let aims: Vec<_> = aims.iter().map(|&id| spellings.root(id)).collect();
    match formulation.sense {
        _ if !names.claims.is_empty() => page.statement("", &claim(&names.claims, &aims)),
        Sense::Minimize if aims[0] == "0" => {}
        Sense::Minimize => page.statement("", &format!("minimize {};", aims[0])),
        Sense::Maximize => page.statement("", &format!("maximize {};", aims[0])),
    }
    if !formulation.constraints.is_empty() || !formulation.guards.is_empty() {
        page.text += "subject to {\n";
        let is_label = |name: &&str| !name.starts_with('#');
        let given = names.constraints.iter().map(String::as_str);
        let mut labels = Identifiers::avoiding(&RESERVED).assign(given.filter(is_label)).into_iter();
        for (index, constraint) in formulation.constraints.iter().enumerate() {
            let label = names.constraints.get(index).map(String::as_str).filter(is_label).and_then(|_| labels.next());
            let label = label.map_or(String::new(), |label| label + ": ");
            page.statement("    ", &format!("{label}{};", relation(constraint, &spellings.root(constraint.body))));
        }
        for guard in &formulation.guards {
            page.statement("    ", &format!("{} <= inf;", spellings.root(*guard)));
        }
        page.text += "}\n";
    }
    page.text
}

/// The expressions that the objective or the claim is written with.
fn aims(Model { formulation, names }: &Model) -> Vec<Id> {
    match &names.claims[..] {
        [] => vec![formulation.objective],
        claims => claims.iter().map(|claim| claim.margin).collect(),
    }
}

/// The claim that these margins are positive, or not negative: `0 <= a`, or `-a <= 0 < b` for both kinds at once.
fn claim(claims: &[Claim], margins: &[String]) -> String {
    let [weak, strict] = [false, true].map(|strict| {
        let own: Vec<_> =
            claims.iter().zip(margins).filter(|pair| pair.0.strict == strict).map(|pair| &**pair.1).collect();
        if own.len() > 1 { Some(format!("min({})", own.join(", "))) } else { own.first().map(|&only| only.to_owned()) }
    });
    match (weak, strict) {
        (Some(weak), Some(strict)) => format!("prove -({weak}) <= 0 < {strict};"),
        (Some(weak), None) => format!("prove {weak} >= 0;"),
        (None, strict) => format!("prove {} > 0;", strict.unwrap_or_default()),
    }
}

fn relation(constraint: &Constraint, body: &str) -> String {
    match (constraint.lower.as_ref().map(number::exact), constraint.upper.as_ref().map(number::exact)) {
        (Some(value), _) if constraint.is_equation() => format!("{body} == {value}"),
        (Some(lower), Some(upper)) => format!("{lower} <= {body} <= {upper}"),
        (Some(lower), None) => format!("{body} >= {lower}"),
        (None, Some(upper)) => format!("{body} <= {upper}"),
        (None, None) => format!("{body} <= inf"),
    }
}

struct Page {
    text: String,
    identifiers: Identifiers,
}

impl Page {
    /// Adds a statement, broken before a term or after a comma where it is too wide.
    fn statement(&mut self, indent: &str, statement: &str) {
        let mut pieces = Vec::new();
        let mut start = 0;
        for (at, _) in statement.match_indices(' ') {
            if statement[..at].ends_with(',')
                || statement[at..].starts_with(" + ")
                || statement[at..].starts_with(" - ")
            {
                pieces.push(&statement[start..at]);
                start = at;
            }
        }
        pieces.push(&statement[start..]);
        let mut line_start = self.text.len();
        self.text += indent;
        for (index, piece) in pieces.into_iter().enumerate() {
            if index > 0 && self.text.len() - line_start + piece.len() > WIDTH {
                self.text += "\n";
                line_start = self.text.len();
                self.text += indent;
                self.text += "   ";
            }
            self.text += piece;
        }
        self.text += "\n";
    }

    /// Declares a scalar or an array with these bounds. A bound that varies over an array gets a table.
    fn declare(&mut self, word: &str, Declaration { name, shape }: &Declaration, ends: &[[String; 2]]) {
        // Only an array whose length is a size can be empty, and nothing refers to it then.
        if ends.is_empty() {
            return;
        }
        let varies = [0, 1].map(|side| ends.iter().any(|pair| pair[side] != ends[0][side]));
        let indices: Vec<_> = match varies {
            [false, false] => Vec::new(),
            _ => ["i", "j", "k"].iter().cycle().take(shape.len()).map(|index| self.identifiers.fresh(index)).collect(),
        };
        let [lower, upper] = [(0, "lower"), (1, "upper")].map(|(side, suffix)| {
            if !varies[side] {
                return ends[0][side].clone();
            }
            let table = self.identifiers.fresh(&format!("{name}_{suffix}"));
            let mut rows: Vec<_> = ends.iter().map(|pair| pair[side].clone()).collect();
            for extent in shape.iter().rev() {
                rows = rows.chunks(*extent).map(|row| format!("[{}]", row.join(", "))).collect();
            }
            self.statement("", &format!("let {table} = {};", rows[0]));
            format!("{table}[{}]", indices.join("]["))
        });
        let dimension = |(axis, extent)| match indices.get(axis) {
            Some(index) => format!("[{index} in 0..{extent}]"),
            None => format!("[{extent}]"),
        };
        let dimensions: String = shape.iter().enumerate().map(dimension).collect();
        let bounds = if lower == "-inf" && upper == "inf" { String::new() } else { format!(" in [{lower}, {upper}]") };
        self.statement("", &format!("{word} {name}{dimensions}{bounds};"));
    }
}
