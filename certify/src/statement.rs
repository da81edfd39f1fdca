//! The model at its parameters' values, as a certificate sees it: always minimised, and with bounds as constraints.

use crate::Refusal;
use verimin_symbolic::exact;
use verimin_symbolic::graph::{Graph, Id, Node};
use verimin_symbolic::model::{Claim, Constraint, Model, Sense};
use verimin_symbolic::range::{self, Range};
use verimin_symbolic::rational::{self, Rational};

const CONDITION: &str = "certificates cannot yet express a condition on the variables";
const UNDECIDED: &str = "intervals cannot decide a condition on the parameters";
const VARYING_POWER: &str = "certificates cannot yet express a `powi` whose exponent depends on the variables";

/// A problem with no parameter and no condition.
pub(crate) struct Statement {
    pub graph: Graph,
    /// For each variable, whether it is an integer.
    pub integer: Vec<bool>,
    /// What is minimised.
    pub objective: Id,
    /// The variables' bounds, and then the constraints.
    pub constraints: Vec<Constraint>,
    /// What only has to be defined.
    pub guards: Vec<Id>,
    pub claims: Vec<Claim>,
}

/// A node's place in the new graph, or why it has none. That matters only if the node is used.
type Copy = Result<Id, &'static str>;

/// Copies a graph, and decides its conditions.
#[derive(Default)]
struct Copier {
    graph: Graph,
    /// An enclosure of each new node that depends on no variable.
    constants: Vec<Option<Range>>,
}

impl Copier {
    fn number(&self, id: Id) -> Option<&Rational> {
        if let Node::Number(value) = &self.graph[id] { Some(value) } else { None }
    }

    fn add(&mut self, node: Node) -> Id {
        let folds = node.operands().all(|id| self.number(id).is_some());
        let node = folds.then(|| exact::value(&node, |id| self.number(id))).flatten().map_or(node, Node::Number);
        let varies =
            matches!(node, Node::Variable(_)) || node.operands().any(|id| self.constants[id.index()].is_none());
        let range =
            (!varies).then(|| range::of_node(&node, |id| self.constants[id.index()].unwrap_or(Range::ENTIRE)).0);
        let id = self.graph.add(node);
        self.constants.resize(self.graph.nodes().len(), range);
        id
    }

    /// Whether `a < b`, and whether `a == b`.
    fn compare(&self, a: Id, b: Id) -> Result<(bool, bool), &'static str> {
        /// A checker's intervals are another library's, so the two sides must be this far apart, relatively.
        const CLEAR: f64 = 1e-11;
        if let (Some(a), Some(b)) = (self.number(a), self.number(b)) {
            return Ok((a < b, a == b));
        }
        let (a, b) = self.constants[a.index()].zip(self.constants[b.index()]).ok_or(CONDITION)?;
        let is_clear = (b.lo - a.hi).max(a.lo - b.hi) > CLEAR * a.mag().max(b.mag());
        if is_clear { Ok((a.lo < b.lo, false)) } else { Err(UNDECIDED) }
    }

    fn copy(&mut self, node: &Node, copies: &[Copy], parameters: &[f64]) -> Copy {
        let of = |id: Id| copies[id.index()];
        let node = match *node {
            Node::Parameter(index) => Node::Number(rational::from_f64(parameters[index as usize]).unwrap_or_default()),
            Node::Less(a, b) => Node::Number(u8::from(self.compare(of(a)?, of(b)?)?.0).into()),
            Node::Equal(a, b) => Node::Number(u8::from(self.compare(of(a)?, of(b)?)?.1).into()),
            Node::Select(flag, a, b) => {
                return of(if exact::is_raised(self.number(of(flag)?).ok_or(CONDITION)?) { a } else { b });
            }
            Node::Same(a, _) => return of(a),
            Node::WholePow(a, b) => {
                let exponent = self.number(of(b)?).filter(|exponent| exponent.is_int());
                Node::Powi(of(a)?, exponent.and_then(|k| i32::try_from(k.numerator()).ok()).ok_or(VARYING_POWER)?)
            }
            _ => {
                node.operands().try_for_each(|id| of(id).map(drop))?;
                node.mapped(|id| of(id).unwrap_or(id))
            }
        };
        Ok(self.add(node))
    }

    /// `variable >= bound`, or `variable <= bound`.
    fn bound(&mut self, variable: Id, bound: Id, is_lower: bool) -> Constraint {
        let (body, limit) = match self.number(bound) {
            Some(limit) => (variable, limit.clone()),
            None => {
                let terms = vec![(Rational::ONE, variable), (Rational::NEG_ONE, bound)];
                (self.add(Node::Sum { constant: Rational::ZERO, terms }), Rational::ZERO)
            }
        };
        Constraint { body, lower: is_lower.then(|| limit.clone()), upper: (!is_lower).then_some(limit) }
    }
}

impl Statement {
    pub fn new(model: &Model, parameters: &[f64]) -> Result<Statement, Refusal> {
        let written = &model.formulation;
        let (mut copier, mut copies) = (Copier::default(), Vec::new());
        for node in written.graph.nodes() {
            copies.push(copier.copy(node, &copies, parameters));
        }
        let of = |id: Id| copies[id.index()].map_err(Refusal::new);

        let mut constraints = Vec::new();
        for (index, variable) in written.variables.iter().enumerate() {
            let own = copier.add(Node::Variable(index as u32));
            for (bound, is_lower) in [(variable.lower, true), (variable.upper, false)] {
                constraints.extend(bound.map(of).transpose()?.map(|bound| copier.bound(own, bound, is_lower)));
            }
        }
        for constraint in &written.constraints {
            constraints.push(Constraint { body: of(constraint.body)?, ..constraint.clone() });
        }
        let mut objective = of(written.objective)?;
        if written.sense == Sense::Maximize {
            objective = copier.add(Node::Sum { constant: Rational::ZERO, terms: vec![(Rational::NEG_ONE, objective)] });
        }
        let claim = |claim: &Claim| Ok(Claim { margin: of(claim.margin)?, ..*claim });
        Ok(Statement {
            integer: written.variables.iter().map(|variable| variable.integer).collect(),
            objective,
            constraints,
            guards: written.guards.iter().map(|&id| of(id)).collect::<Result<_, _>>()?,
            claims: model.names.claims.iter().map(claim).collect::<Result<_, _>>()?,
            graph: copier.graph,
        })
    }

    /// Encloses what the rational limits on each variable alone allow.
    pub fn bounds(&self) -> Vec<Range> {
        let mut bounds = vec![Range::ENTIRE; self.integer.len()];
        for Constraint { body, lower, upper } in &self.constraints {
            if let Node::Variable(index) = self.graph[*body] {
                bounds[index as usize] = bounds[index as usize].meet(Range::between(lower.as_ref(), upper.as_ref()));
            }
        }
        bounds
    }

    /// The constraints' bodies and the guards. A point is feasible only if they are defined.
    pub fn conditions(&self) -> impl Iterator<Item = Id> + '_ {
        self.constraints.iter().map(|constraint| constraint.body).chain(self.guards.iter().copied())
    }

    /// For each node, whether the conditions need it.
    pub fn granted(&self) -> Vec<bool> {
        self.graph.reachable(self.conditions())
    }

    /// For each node, whether the conditions or `objective` need it.
    pub fn needed(&self, objective: Id) -> Vec<bool> {
        self.graph.reachable(self.conditions().chain([objective]))
    }
}
