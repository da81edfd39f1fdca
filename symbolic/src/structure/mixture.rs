//! Amounts that linear equations share out among parts, each with a cost in proportion to its size. The Gibbs
//! energy of a mixture's phases is such an objective, and what follows is Gibbs's tangent plane criterion.
//!
//! For any prices `λ`, a feasible point has `f(x) = λ·b + Σ g(xₖ)`, where `g` is a part's cost less the price of its amounts.
//! Write a part as `t*y` with `Σ y = 1`. Then `g(t*y) = t*g(y) + t ln t * drift·y`, where the drift is 0 but for
//! rounding in the model's constants. So each part needs only a search of its own compositions `y`.

use super::combination;
use super::normal::{Normal, Poly, Term, tidy};
use super::scaling::{Degree, degrees};
use crate::graph::{Func, Id, Node};
use crate::model::{Constraint, Formulation};
use crate::presolve::parts::summands;
use crate::presolve::sets::{Partition, Walker};
use crate::rational::{Abs, Rational};

/// Each part costs a presolve and a search.
const MOST_PARTS: usize = 16;
/// Each term is searched for its variables, so a longer objective could take long.
const MOST_NODES: usize = 5000;

/// How a node changes when all variables are multiplied by any `t > 0`. Its domain does not change.
#[derive(Clone)]
enum Growth {
    /// It gains this multiple of `ln t`.
    Intensive(Rational),
    /// It gains `ln t` times this linear function, and is then multiplied by `t`.
    Extensive(Poly),
}

impl Growth {
    fn times(&self, factor: &Rational) -> Growth {
        match self {
            Growth::Intensive(c) => Growth::Intensive(c * factor),
            Growth::Extensive(drift) => Growth::Extensive(drift.iter().map(|(term, c)| (*term, c * factor)).collect()),
        }
    }

    fn plus(self, other: Growth) -> Option<Growth> {
        match (self, other) {
            (Growth::Intensive(a), Growth::Intensive(b)) => Some(Growth::Intensive(a + b)),
            (Growth::Extensive(a), Growth::Extensive(b)) => Some(Growth::Extensive(tidy([a, b].concat()))),
            _ => None,
        }
    }
}

/// A node's terms, if it is linear in the variables and has no constant.
fn linear(normal: &mut Normal, id: Id) -> Option<Poly> {
    Some(normal.poly(id)).filter(|poly| poly.iter().all(|term| matches!(term.0, Term::Linear(_))))
}

/// The growth of each node that the objective needs.
fn growths(problem: &Formulation, normal: &mut Normal) -> Vec<Option<Growth>> {
    let (degrees, mut growths) = (degrees(problem), Vec::<Option<Growth>>::new());
    let power = |id: Id| if let Some(Degree::Of(power)) = &degrees[id.index()] { Some(power.clone()) } else { None };
    for ((id, node), needed) in
        (0..).map(Id).zip(problem.graph.nodes()).zip(problem.graph.reachable([problem.objective]))
    {
        let of = |id: Id| growths[id.index()].clone();
        // A factor needs a degree even if its value is simple, so that its domain scales too.
        let product = |normal: &mut Normal, a: Id, b: Id| match (power(a).map(|_| normal.number(a))?, of(b)?) {
            (Some(factor), growth) => Some(growth.times(&factor)),
            (None, Growth::Intensive(c)) => Some(Growth::Extensive(linear(normal, a)?).times(&c)),
            _ => None,
        };
        let mut growth = || match *node {
            _ if power(id).is_some_and(|power| power.is_zero()) => Some(Growth::Intensive(Rational::ZERO)),
            _ if power(id).is_some_and(|power| power.is_one()) => Some(Growth::Extensive(Vec::new())),
            Node::Call(Func::Ln, a) => power(a).map(Growth::Intensive),
            Node::Mul(a, b) => product(normal, a, b).or_else(|| product(normal, b, a)),
            Node::Div(a, b) => {
                Some(of(a)?.times(&(Rational::ONE / power(b).and(normal.number(b)).filter(|b| !b.is_zero())?)))
            }
            Node::Sum { ref constant, ref terms } => {
                let mut terms = terms.iter().map(|(c, id)| Some(of(*id)?.times(c)));
                let first = if constant.is_zero() { terms.next()?? } else { Growth::Intensive(Rational::ZERO) };
                terms.try_fold(first, |sum, term| sum.plus(term?))
            }
            _ => None,
        };
        let growth = needed.then(&mut growth).flatten();
        growths.push(growth);
    }
    growths
}

/// Some variables, and the terms of the objective that read them.
struct Part {
    variables: Vec<u32>,
    terms: Vec<(Rational, Id)>,
    /// At least the sum of its variables.
    size: Rational,
}

/// A minimisation of this kind.
pub struct Mixture<'p> {
    problem: &'p Formulation,
    parts: Vec<Part>,
    lower_bounds: Vec<Rational>,
    /// The objective's constant, less all that the drift can take.
    base: Rational,
    /// The linear equations: each one's terms, and its right side.
    pub balances: Vec<(Vec<(u32, Rational)>, Rational)>,
}

impl<'p> Mixture<'p> {
    /// The parts, if there are several. Every variable must lie between two rational bounds that are not negative.
    pub fn find(problem: &'p Formulation, parameters: &[f64]) -> Option<Mixture<'p>> {
        (problem.graph.nodes().len() <= MOST_NODES && problem.constraints.iter().any(Constraint::is_equation))
            .then_some(())?;
        let mut normal = Normal::new(problem, Some(parameters), false)?;
        let ends = problem.variables.iter().map(|v| Some((normal.number(v.lower?)?, normal.number(v.upper?)?)));
        let (lower_bounds, upper_bounds): (Vec<_>, Vec<_>) = ends.collect::<Option<Vec<_>>>()?.into_iter().unzip();
        lower_bounds
            .iter()
            .zip(&upper_bounds)
            .all(|(lower, upper)| Rational::ZERO <= *lower && lower < upper)
            .then_some(())?;
        let growths = growths(problem, &mut normal);

        let ((mut base, summands), mut terms) = (summands(problem), Vec::new());
        let (count, mut walker) = (problem.variables.len(), Walker::default());
        let (mut partition, mut drift) = (Partition::new(count), Vec::new());
        for (factor, id) in summands {
            let Growth::Extensive(own) = growths[id.index()].as_ref()?.times(&factor) else { return None };
            let below = walker.below(&problem.graph, [id]).into_iter();
            let read: Vec<usize> = below
                .filter_map(|id| if let Node::Variable(j) = problem.graph[id] { Some(j as usize) } else { None })
                .collect();
            read.iter().for_each(|&j| partition.join(read[0], j));
            terms.push((*read.first()?, (factor, id)));
            drift.extend(own);
        }
        let (sets, drift) = (partition.sets(), tidy(drift));
        (2..=MOST_PARTS).contains(&sets.len()).then_some(())?;
        let mut parts = Vec::new();
        for set in sets {
            let size = set.iter().fold(Rational::ZERO, |sum, &j| sum + &upper_bounds[j]);
            let own = drift.iter().filter(|term| set.iter().any(|&j| term.0 == Term::Linear(j as u32)));
            // Up to `size`, |t ln t| is less than 1 + size².
            base -= own.map(|term| term.1.clone().abs()).max().unwrap_or_default() * (Rational::ONE + size.sqr());
            let terms = terms.iter().filter(|term| set.contains(&term.0)).map(|term| term.1.clone()).collect();
            parts.push(Part { variables: set.into_iter().map(|j| j as u32).collect(), terms, size });
        }

        let mut balances = Vec::new();
        for (body, value) in problem.constraints.iter().filter(|c| c.is_equation()).map(|c| (c.body, c.lower.clone())) {
            let (mut own, mut value, mut is_linear) = (Vec::new(), value?, true);
            for (term, c) in normal.poly(body) {
                match term {
                    Term::One => value -= c,
                    Term::Linear(j) => own.push((j, c)),
                    Term::Pair(..) | Term::Atom(_) => is_linear = false,
                }
            }
            balances.extend(is_linear.then_some((own, value)));
        }
        (!balances.is_empty()).then_some(Mixture { problem, parts, lower_bounds, base, balances })
    }

    /// For a price of each balance: a constant, and each part's size and search. At every feasible point, the objective
    /// is at least the constant plus each size times the lesser of 0 and the least value of that search.
    pub fn priced(&self, prices: &[Rational]) -> (Rational, Vec<(Rational, Formulation)>) {
        let (mut constant, mut charges) = (self.base.clone(), vec![Rational::ZERO; self.lower_bounds.len()]);
        for ((terms, value), price) in self.balances.iter().zip(prices) {
            constant += price * value;
            terms.iter().for_each(|(j, c)| charges[*j as usize] -= price * c);
        }
        let search = |part: &Part| {
            let mut problem = Formulation { constraints: Vec::new(), guards: Vec::new(), ..self.problem.clone() };
            let (zero, one) = (problem.graph.number(0), problem.graph.number(1));
            problem.variables.fill(crate::model::Variable { lower: Some(zero), upper: Some(zero), integer: false });
            let (mut terms, mut shares) = (part.terms.clone(), Vec::new());
            for &j in &part.variables {
                let (own, least) = (problem.graph.add(Node::Variable(j)), &self.lower_bounds[j as usize] / &part.size);
                let variable = &mut problem.variables[j as usize];
                (variable.lower, variable.upper) = (Some(problem.graph.number(least)), Some(one));
                terms.push((charges[j as usize].clone(), own));
                shares.push((Rational::ONE, own));
            }
            problem.objective = combination(&mut problem, Rational::ZERO, terms);
            let body = combination(&mut problem, Rational::ZERO, shares);
            problem.constraints.push(Constraint { body, lower: Some(Rational::ONE), upper: Some(Rational::ONE) });
            (part.size.clone(), problem)
        };
        (constant, self.parts.iter().map(search).collect())
    }
}
