//! Spells the nodes of a graph, in order of id and so without recursion.

use super::number;
use crate::graph::{Func, Id, Node};
use crate::identifiers::Identifiers;
use crate::model::Formulation;
use crate::rational::{Abs, Rational};

/// The longest text that is repeated where it is used again. A longer one is named by a `let`.
const REPEATED: usize = 24;

/// The deepest that an expression is nested before a `let` names it.
const DEPTH: usize = 30;

/// How tightly a text holds together, from loose to tight. A leading sign counts as a sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    /// An `if`.
    Choice,
    #[default]
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Clone, Debug, Default)]
struct Spelling {
    text: String,
    binding: Binding,
    depth: usize,
}

/// A `let` statement.
pub(super) struct Definition {
    pub text: String,
    /// Whether it has to follow the variables' declarations.
    pub varies: bool,
}

pub(super) struct Spellings<'a> {
    formulation: &'a Formulation,
    spellings: Vec<Spelling>,
    /// How many times each node is still to be written.
    uses: Vec<usize>,
    pub definitions: Vec<Definition>,
}

fn is_comparison(node: &Node) -> bool {
    matches!(node, Node::Less(..) | Node::Equal(..))
}

impl<'a> Spellings<'a> {
    /// Spells all that the formulation needs, given the names of its scalars. `aims` take the objective's place.
    pub fn new(
        formulation: &'a Formulation,
        aims: &[Id],
        variables: &[String],
        parameters: &[String],
        names: &mut Identifiers,
    ) -> Self {
        let graph = &formulation.graph;
        let bounds = formulation.variables.iter().flat_map(|variable| [variable.lower, variable.upper]).flatten();
        let mut uses = vec![0; graph.nodes().len()];
        for root in formulation.functions().skip(1).chain(aims.iter().chain(&formulation.guards).copied()).chain(bounds)
        {
            uses[root.index()] += 1;
        }
        for (index, node) in graph.nodes().iter().enumerate().rev() {
            match *node {
                _ if uses[index] == 0 => {}
                Node::Same(a, _) => uses[a.index()] += 1,
                Node::Call(Func::XLnX, a) => uses[a.index()] += 2,
                Node::Select(flag, a, b) if is_comparison(&graph[flag]) => {
                    graph[flag].operands().chain([a, b]).for_each(|id| uses[id.index()] += 1);
                }
                _ => node.operands().for_each(|id| uses[id.index()] += 1),
            }
        }
        let mut all = Spellings { formulation, spellings: Vec::new(), uses, definitions: Vec::new() };
        for ((index, node), varies) in graph.nodes().iter().enumerate().zip(graph.varying()) {
            let atom = |text: &String| Spelling { text: text.clone(), binding: Binding::Atom, depth: 0 };
            let spelling = match *node {
                _ if all.uses[index] == 0 => Spelling::default(),
                Node::Variable(index) => atom(&variables[index as usize]),
                Node::Parameter(index) => atom(&parameters[index as usize]),
                _ => {
                    let depth = 1 + all.depth_below(node);
                    let (text, binding) = all.spell(node);
                    if depth > DEPTH || (all.uses[index] > 1 && text.len() > REPEATED) {
                        let name = names.fresh(&format!("t{}", all.definitions.len() + 1));
                        all.definitions.push(Definition { text: format!("let {name} = {text};"), varies });
                        atom(&name)
                    } else {
                        Spelling { text, binding, depth }
                    }
                }
            };
            all.spellings.push(spelling);
        }
        all
    }

    /// The depth of the deepest text that a node's own is made of.
    fn depth_below(&self, node: &Node) -> usize {
        let compared = match *node {
            Node::Select(flag, ..) => Some(&self.formulation.graph[flag]).filter(|flag| is_comparison(flag)),
            _ => None,
        };
        let below = node.operands().chain(compared.into_iter().flat_map(Node::operands));
        below.map(|id| self.spellings[id.index()].depth).max().unwrap_or(0)
    }

    /// The text of a bound, the objective, a constraint's body or a guard, once for each.
    pub fn root(&mut self, id: Id) -> String {
        self.operand(id, Binding::Sum)
    }

    /// A node's text, in brackets unless it binds at least as tightly as `needed`.
    fn operand(&mut self, id: Id, needed: Binding) -> String {
        self.uses[id.index()] -= 1;
        let spelling = &mut self.spellings[id.index()];
        let text = if self.uses[id.index()] == 0 { std::mem::take(&mut spelling.text) } else { spelling.text.clone() };
        if spelling.binding < needed { format!("({text})") } else { text }
    }

    fn spell(&mut self, node: &Node) -> (String, Binding) {
        use Binding::{Atom, Power, Product};
        match *node {
            Node::Number(ref value) => self.sum(value, &[]),
            Node::Pi => ("pi".into(), Atom),
            Node::Variable(_) | Node::Parameter(_) => unreachable!("scalars are spelt by name"),
            Node::Sum { ref constant, ref terms } => self.sum(constant, terms),
            Node::Mul(a, b) => (format!("{}*{}", self.operand(a, Product), self.operand(b, Power)), Product),
            Node::Div(a, b) => (format!("{}/{}", self.operand(a, Product), self.operand(b, Power)), Product),
            Node::Powi(a, k) if k < 0 => (format!("{}^({k})", self.operand(a, Atom)), Power),
            Node::Powi(a, k) => (format!("{}^{k}", self.operand(a, Atom)), Power),
            // Written with `^`, a whole exponent would admit a negative base.
            Node::Pow(a, b) => match &self.formulation.graph[b] {
                Node::Number(k) if k.is_zero() => (format!("exp(0*ln({}))", self.root(a)), Atom),
                Node::Number(k) if k.is_int() => {
                    (format!("sqrt({})^(2*{})", self.root(a), self.operand(b, Atom)), Power)
                }
                _ => (format!("{}^{}", self.operand(a, Atom), self.operand(b, Atom)), Power),
            },
            Node::WholePow(a, b) => (format!("powi({}, {})", self.root(a), self.root(b)), Atom),
            Node::Call(Func::XLnX, a) => (format!("{}*ln({})", self.operand(a, Product), self.root(a)), Product),
            Node::Call(func, a) => (format!("{}({})", func.facts().name, self.root(a)), Atom),
            Node::Atan2(y, x) => (format!("atan2({}, {})", self.root(y), self.root(x)), Atom),
            Node::Min(a, b) => (format!("min({}, {})", self.root(a), self.root(b)), Atom),
            Node::Max(a, b) => (format!("max({}, {})", self.root(a), self.root(b)), Atom),
            Node::Same(a, _) => (self.root(a), self.spellings[a.index()].binding),
            Node::Less(..) | Node::Equal(..) => {
                (format!("if {} {{ 1 }} else {{ 0 }}", self.comparison(node)), Binding::Choice)
            }
            Node::Select(flag, a, b) => {
                let condition = match &self.formulation.graph[flag] {
                    node if is_comparison(node) => self.comparison(node),
                    _ => format!("{} > 0.5", self.root(flag)),
                };
                let (first, is_chain) =
                    (self.operand(a, Binding::Choice), self.spellings[b.index()].binding == Binding::Choice);
                let second = self.operand(b, Binding::Choice);
                let rest = if is_chain { second } else { format!("{{ {second} }}") };
                (format!("if {condition} {{ {first} }} else {rest}"), Binding::Choice)
            }
        }
    }

    fn comparison(&mut self, node: &Node) -> String {
        let sides: Vec<String> = node.operands().map(|id| self.root(id)).collect();
        sides.join(if matches!(node, Node::Equal(..)) { " == " } else { " < " })
    }

    fn sum(&mut self, constant: &Rational, terms: &[(Rational, Id)]) -> (String, Binding) {
        let mut parts = Vec::new();
        for (coefficient, id) in terms {
            let (magnitude, term) = (coefficient.clone().abs(), self.operand(*id, Binding::Product));
            parts.push((
                coefficient,
                if magnitude.is_one() { term } else { format!("{}*{term}", number::exact(&magnitude)) },
            ));
        }
        if terms.is_empty() || !constant.is_zero() {
            // `1 - x` reads better than `-x + 1`.
            let leads = *constant > Rational::ZERO && terms.first().is_some_and(|term| term.0 < Rational::ZERO);
            parts.insert(if leads { 0 } else { parts.len() }, (constant, number::exact(&constant.clone().abs())));
        }
        let mut text = String::new();
        for (value, part) in &parts {
            text += match (text.is_empty(), **value < Rational::ZERO) {
                (true, true) => "-",
                (true, false) => "",
                (false, true) => " - ",
                (false, false) => " + ",
            };
            text += part;
        }
        let binding = if parts.len() > 1 || text.starts_with('-') {
            Binding::Sum
        } else if terms.is_empty() && !text.contains('/') {
            Binding::Atom
        } else {
            Binding::Product
        };
        (text, binding)
    }
}
