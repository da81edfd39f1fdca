//! Models of a problem's functions on a box, from its exact graph.

use super::coefficient::Coefficient;
use super::model::Algebra;
use super::space::{MOST_VARIABLES, Space};
use super::walk::Setting;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar, Tight};
use crate::trusted::precise::Real;
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::rational::{Rational, from_f64};

/// The fewest and the most bits of a long number. Its error is a double, which could not measure more.
const BITS: (u32, u32) = (64, 768);
/// A radius is rounded up to this many bits, so that its exact powers stay short.
const RADIUS_BITS: u32 = 6;

/// What coefficients are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Intervals of doubles.
    Double,
    /// Numbers of this many bits. Below the degree `exact`, those that are rational stay exact.
    Long { bits: u32, exact: usize },
}

/// A variable to expand in.
#[derive(Clone, Debug)]
pub struct About {
    pub variable: usize,
    /// The value to expand about.
    pub centre: Rational,
    /// Whether to expand in the square root of the distance from there, in which `sqrt` and `acos` are smooth at the
    /// ends of their domains. The range must then lie on one side.
    pub by_root: bool,
}

impl About {
    /// About the middle of a range.
    pub fn middle(variable: usize, range: Iv) -> About {
        About { variable, centre: from_f64(range.mid()).unwrap_or_default(), by_root: false }
    }
}

/// How to expand. Any choice is sound.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The variables to expand in. The others count as unknown constants.
    pub about: Vec<About>,
    pub order: usize,
    pub precision: Precision,
}

/// The coefficients of a model without a pole, by the places of a [`Space`].
pub type Polynomial = Vec<Iv>;

/// The functions at those points where the kinks fall on given sides.
pub struct Case {
    pub objective: Polynomial,
    /// What is not negative just where a constraint is within one of its limits.
    pub demands: Vec<Polynomial>,
    /// What is not negative at the points of this case.
    pub premises: Vec<Polynomial>,
}

/// A variable of the problem as `centre + radius * t^power`.
pub struct Axis {
    pub variable: usize,
    pub centre: Iv,
    pub radius: f64,
    pub power: u32,
}

/// At each point of a box where the functions are defined, the polynomials of at least one case enclose them.
pub struct Expansion<'a> {
    pub space: &'a Space,
    pub axes: Vec<Axis>,
    /// The range of each `t` on the box.
    pub domain: Vec<Iv>,
    pub cases: Vec<Case>,
    /// Whether the functions and the guards are proven to be defined on all of the box.
    pub defined: bool,
}

/// Expands the functions of one problem.
pub struct Expander<'a> {
    pub(super) problem: &'a Formulation,
    pub(super) parameters: &'a [f64],
    /// The nodes that the functions and the guards read, ascending.
    pub(super) needed: Vec<Id>,
    spaces: Vec<Space>,
    /// Roughly the operations spent.
    pub work: u64,
}

impl<'a> Expander<'a> {
    pub fn new(problem: &'a Formulation, parameters: &'a [f64]) -> Self {
        let nodes = problem.graph.nodes();
        let mut needed = vec![false; nodes.len()];
        problem.functions().chain(problem.guards.iter().copied()).for_each(|id| needed[id.index()] = true);
        for (index, node) in nodes.iter().enumerate().rev() {
            // Within the bounds, one form of a function says all that the other does.
            let read = if !needed[index] {
                0
            } else if matches!(node, Node::Same(..)) {
                1
            } else {
                usize::MAX
            };
            node.operands().take(read).for_each(|id| needed[id.index()] = true);
        }
        let needed = (0..).zip(needed).filter(|node| node.1).map(|node| Id(node.0)).collect();
        Expander { problem, parameters, needed, spaces: Vec::new(), work: 0 }
    }

    /// The models on the points of `x` that are within the problem's bounds. There are none if the plan does not
    /// fit the box, or once `stop` is true.
    pub fn expand(&mut self, x: &[Iv], plan: &Plan, stop: &dyn Fn() -> bool) -> Option<Expansion<'_>> {
        let count = plan.about.len();
        (count <= MOST_VARIABLES && x.len() == self.problem.variables.len()).then_some(())?;
        let (axes, domain): (Vec<Axis>, Vec<Iv>) =
            plan.about.iter().map(|about| axis(about, *x.get(about.variable)?)).collect::<Option<_>>()?;
        let fits = |space: &Space| space.variables == count && space.order == Space::granted(count, plan.order);
        let known = self.spaces.iter().position(fits).unwrap_or_else(|| {
            self.spaces.push(Space::new(count, plan.order));
            self.spaces.len() - 1
        });
        let space = &self.spaces[known];
        let (bits, exact) = match plan.precision {
            Precision::Double => (0, 0),
            Precision::Long { bits, exact } => (bits.clamp(BITS.0, BITS.1), exact),
        };
        let algebra = Algebra::new(space, &domain, bits, exact);
        let setting = Setting { expander: self, algebra: &algebra, x, plan, axes: &axes, stop };
        let walked = if plan.precision == Precision::Double { setting.walk::<Iv>() } else { setting.walk::<Real>() };
        self.work += algebra.work.get();
        let (cases, defined) = walked?;
        Some(Expansion { space, axes, domain, cases, defined })
    }
}

/// An axis that reaches all of a bounded range, and the values of `t` on that range.
fn axis(about: &About, range: Iv) -> Option<(Axis, Iv)> {
    let centre = Iv::rational(&about.centre, 0);
    let offset = Tight::from(range) - centre.into();
    let spare = (1 << (52 - RADIUS_BITS)) - 1;
    let radius = f64::from_bits((Iv::from(offset).mag().max(f64::MIN_POSITIVE).to_bits() + spare) & !spare);
    let radius = if about.by_root && Iv::from(offset).hi() <= 0.0 { -radius } else { radius };
    let share = Iv::from(offset.divide(Iv::point(radius).into(), &mut Regularity::Unknown)).meet(Iv::new(-1.0, 1.0))?;
    (radius.is_finite() && (!about.by_root || share.lo() >= 0.0)).then_some(())?;
    let (t, power) = if about.by_root {
        (Tight::from(share).call(Func::Sqrt, &mut Regularity::Unknown).into(), 2)
    } else {
        (share, 1)
    };
    Some((Axis { variable: about.variable, centre, radius, power }, t))
}
