//! A model of each node of the graph, from those of its operands.
//!
//! A kink, such as `abs` of a quantity that changes sign, has no polynomial. The expansion goes on once for each
//! side of it, and each *case* notes which side it assumes.

use super::coefficient::Coefficient;
use super::expand::{Axis, Case, Expander, Plan, Polynomial};
use super::model::{Algebra, Model};
use crate::trusted::arith::{Func, Iv, Regularity, Scalar, Tight};
use crate::trusted::verify::operation;
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::rational::{Rational, from_f64};

/// The most kinks that a case takes a side of. Each doubles the cases, and later ones are only enclosed.
const MOST_KINKS: usize = 4;
/// Roughly the operations in enclosing a node's operand with its exact factor.
const OPERAND_WORK: u64 = 1000;

/// Two enclosures of a node.
#[derive(Clone)]
struct Value<T> {
    model: Model<T>,
    range: Iv,
}

/// What an operation gives.
enum Outcome<T> {
    Smooth(Model<T>),
    /// At each point, either `test <= 0` and the first model holds, or `test >= 0` and the second does.
    Kink {
        test: Value<T>,
        sides: [Model<T>; 2],
    },
}

/// What stays the same during an expansion.
pub struct Setting<'s> {
    pub expander: &'s Expander<'s>,
    pub algebra: &'s Algebra<'s>,
    pub x: &'s [Iv],
    pub plan: &'s Plan,
    pub axes: &'s [Axis],
    pub stop: &'s dyn Fn() -> bool,
}

/// An expansion under way. Its values hold at the points where the premises do.
struct Walk<T> {
    values: Vec<Option<Value<T>>>,
    premises: Vec<Polynomial>,
    cases: Vec<Case>,
    seen: Regularity,
}

impl<T> Walk<T> {
    fn at(&self, id: Id) -> &Value<T> {
        self.values[id.index()].as_ref().expect("operands come before their users")
    }
}

impl Setting<'_> {
    /// The cases, and whether every node is defined in each.
    pub fn walk<T: Coefficient>(&self) -> Option<(Vec<Case>, bool)> {
        let values = vec![None; self.expander.problem.graph.nodes().len()];
        let mut walk = Walk::<T> { values, premises: Vec::new(), cases: Vec::new(), seen: Regularity::Differentiable };
        self.go_on(&mut walk, &self.expander.needed)?;
        Some((walk.cases, walk.seen >= Regularity::Defined))
    }

    /// Adds the cases that follow from the values so far, and the nodes that are left.
    fn go_on<T: Coefficient>(&self, walk: &mut Walk<T>, left: &[Id]) -> Option<()> {
        let (algebra, problem) = (self.algebra, self.expander.problem);
        for (done, &id) in left.iter().enumerate() {
            (!(self.stop)()).then_some(())?;
            let node = &problem.graph[id];
            algebra.work.set(algebra.work.get() + OPERAND_WORK * node.operands().count() as u64);
            let range = self.plain_range(node, walk);
            let model = match self.outcome(node, walk) {
                Some(Outcome::Smooth(model)) => model,
                Some(Outcome::Kink { test, sides: [below, _] }) if test.range.hi() < 0.0 => below,
                Some(Outcome::Kink { test, sides: [_, above] }) if test.range.lo() > 0.0 => above,
                Some(Outcome::Kink { test, sides }) if walk.premises.len() < MOST_KINKS => {
                    let test = algebra.polynomial(&test.model);
                    for (premise, side) in [test.iter().map(|&term| -term).collect(), test].into_iter().zip(sides) {
                        walk.values[id.index()] = Some(self.value(side, range));
                        walk.premises.push(premise);
                        self.go_on(walk, &left[done + 1..])?;
                        walk.premises.pop();
                    }
                    return Some(());
                }
                _ => algebra.constant(T::within(range, algebra.bits)),
            };
            walk.values[id.index()] = Some(self.value(model, range));
        }
        let mut demands = Vec::new();
        for constraint in &problem.constraints {
            for (limit, sign) in [(&constraint.lower, 1), (&constraint.upper, -1)] {
                let Some(limit) = limit else { continue };
                // The limit is taken off before rounding to doubles, since the two may agree in all of a double's digits.
                let offset = self.number(&(limit * Rational::from(-sign)));
                let part = (self.whole(sign), &walk.at(constraint.body).model);
                demands.push(algebra.polynomial(&algebra.sum(offset, &[part])));
            }
        }
        let objective = algebra.polynomial(&walk.at(problem.objective).model);
        walk.cases.push(Case { objective, demands, premises: walk.premises.clone() });
        Some(())
    }

    /// Encloses a node by its operands' ranges, and notes whether that proves it defined.
    fn plain_range<T>(&self, node: &Node, walk: &mut Walk<T>) -> Iv {
        match *node {
            Node::Number(ref value) => Iv::rational(value, 0),
            Node::Variable(index) => self.x[index as usize],
            Node::Parameter(index) => Iv::point(self.expander.parameters[index as usize]),
            Node::Same(first, _) => walk.at(first).range,
            _ => {
                let found = operation(node, |id| Tight::from(walk.at(id).range));
                let (range, seen) = found.map_or((Iv::ENTIRE, Regularity::Unknown), |found| (found.0.into(), found.1));
                walk.seen = walk.seen.min(seen);
                range
            }
        }
    }

    fn value<T: Coefficient>(&self, model: Model<T>, range: Iv) -> Value<T> {
        Value { range: range.same(self.algebra.range(&model)), model }
    }

    fn number<T: Coefficient>(&self, value: &Rational) -> T {
        T::rational(value, self.algebra.bits)
    }

    fn whole<T: Coefficient>(&self, value: i32) -> T {
        T::whole(value, self.algebra.bits)
    }

    /// A multiple of π/4.
    fn eighth_turns<T: Coefficient>(&self, count: i32) -> T {
        self.whole::<T>(1).image(Func::Atan).product(&self.whole(count))
    }

    fn negated<T: Coefficient>(&self, model: &Model<T>) -> Model<T> {
        self.algebra.sum(self.whole(0), &[(self.whole(-1), model)])
    }

    fn difference<T: Coefficient>(&self, a: &Value<T>, b: &Value<T>) -> Value<T> {
        let parts = [(self.whole(1), &a.model), (self.whole(-1), &b.model)];
        self.value(self.algebra.sum(self.whole(0), &parts), a.range - b.range)
    }

    fn constant<T: Coefficient>(&self, value: f64) -> Model<T> {
        self.algebra.constant(T::within(Iv::point(value), self.algebra.bits))
    }

    /// `a - amount`.
    fn less<T: Coefficient>(&self, a: &Value<T>, amount: f64) -> Value<T> {
        self.difference(a, &Value { model: self.constant(amount), range: Iv::point(amount) })
    }

    fn variable<T: Coefficient>(&self, variable: usize) -> Option<Model<T>> {
        let place = self.axes.iter().position(|axis| axis.variable == variable)?;
        let (centre, radius) = (&self.plan.about[place].centre, from_f64(self.axes[place].radius)?);
        let power = self.algebra.power(&self.algebra.variable(place), self.axes[place].power)?;
        Some(self.algebra.sum(self.number(centre), &[(self.number(&radius), &power)]))
    }

    fn whole_power<T: Coefficient>(&self, base: &Value<T>, exponent: i32) -> Option<Model<T>> {
        let one = self.algebra.constant(self.whole(1));
        match exponent {
            0 => Some(one),
            1.. => self.algebra.power(&base.model, exponent.unsigned_abs()),
            _ => self.algebra.power(&self.algebra.quotient(&one, &base.model, base.range)?, exponent.unsigned_abs()),
        }
    }

    fn call<T: Coefficient>(&self, function: Func, model: Model<T>, range: Iv) -> Option<Model<T>> {
        let argument = self.value(model, range);
        self.algebra.call(function, &argument.model, argument.range)
    }

    /// `acos(x)` near an end of its domain: `2 asin(sqrt((1 - x)/2))`, or `π - 2 asin(sqrt((1 + x)/2))`.
    fn steep_acos<T: Coefficient>(&self, x: &Value<T>) -> Option<Model<T>> {
        let (side, half) = (if x.range.mid() > 0.0 { 1 } else { -1 }, self.whole::<T>(1).quotient(&self.whole(2)));
        let square = self.algebra.sum(half.clone(), &[(half.product(&self.whole(-side)), &x.model)]);
        let angle = self.call(Func::Asin, self.algebra.root(&square)?, Iv::new(0.0, 1.0))?;
        Some(self.algebra.sum(self.eighth_turns(2 - 2 * side), &[(self.whole(2 * side), &angle)]))
    }

    /// A function whose derivative is infinite at an end of its domain, if its argument leaves that end as a square does.
    fn steep<T: Coefficient>(&self, function: Func, x: &Value<T>) -> Option<Model<T>> {
        match function {
            Func::Sqrt => self.algebra.root(&x.model),
            Func::Acos => self.steep_acos(x),
            Func::Asin => Some(self.algebra.sum(self.eighth_turns(2), &[(self.whole(-1), &self.steep_acos(x)?)])),
            Func::Acosh => {
                // `2 asinh(sqrt((x - 1)/2))`.
                let half = self.algebra.product(&self.less(x, 1.0).model, &self.constant(0.5))?;
                self.algebra
                    .product(&self.call(Func::Asinh, self.algebra.root(&half)?, Iv::ENTIRE)?, &self.constant(2.0))
            }
            _ => None,
        }
    }

    /// A power whose exponent is half a whole number, if the base has a root.
    fn half_power<T: Coefficient>(&self, base: &Value<T>, exponent: &Value<T>) -> Option<Model<T>> {
        let twice = 2.0 * exponent.range.lo();
        (exponent.range.is_point() && twice == f64::from(twice as i32)).then_some(())?;
        self.whole_power(&self.value(self.algebra.root(&base.model)?, Iv::ENTIRE), twice as i32)
    }

    /// `exp(exponent * ln(base))`, for a positive base.
    fn power<T: Coefficient>(&self, base: &Value<T>, exponent: &Value<T>) -> Option<Model<T>> {
        (base.range.lo() > 0.0).then_some(())?;
        let log = self.algebra.call(Func::Ln, &base.model, base.range)?;
        self.call(Func::Exp, self.algebra.product(&exponent.model, &log)?, exponent.range * base.range.image(Func::Ln))
    }

    /// `atan(y/x)` right of the origin, and `±π/2 - atan(x/y)` above or below it.
    fn angle<T: Coefficient>(&self, y: &Value<T>, x: &Value<T>) -> Option<Model<T>> {
        let atan = |a: &Value<T>, b: &Value<T>| {
            self.call(Func::Atan, self.algebra.quotient(&a.model, &b.model, b.range)?, a.range.over(b.range))
        };
        if x.range.lo() > y.range.mig() {
            return atan(y, x);
        }
        (!y.range.contains(0.0)).then_some(())?;
        let quarter = self.eighth_turns(if y.range.lo() > 0.0 { 2 } else { -2 });
        Some(self.algebra.sum(quarter, &[(self.whole(-1), &atan(x, y)?)]))
    }

    /// A node from its operands. `None` leaves it to its plain range.
    fn outcome<T: Coefficient>(&self, node: &Node, walk: &Walk<T>) -> Option<Outcome<T>> {
        let (algebra, model) = (self.algebra, |id: Id| walk.at(id).model.clone());
        let choice = |a: Id, b: Id, sides| Some(Outcome::Kink { test: self.difference(walk.at(a), walk.at(b)), sides });
        Some(Outcome::Smooth(match *node {
            Node::Number(ref value) => algebra.constant(self.number(value)),
            Node::Pi => algebra.constant(self.eighth_turns(4)),
            Node::Variable(index) => self.variable(index as usize)?,
            Node::Parameter(_) => return None,
            Node::Sum { ref constant, ref terms } => {
                let parts: Vec<_> =
                    terms.iter().map(|(factor, id)| (self.number(factor), &walk.at(*id).model)).collect();
                algebra.sum(self.number(constant), &parts)
            }
            Node::Mul(a, b) => algebra.product(&walk.at(a).model, &walk.at(b).model)?,
            Node::Div(a, b) => algebra.quotient(&walk.at(a).model, &walk.at(b).model, walk.at(b).range)?,
            Node::Powi(a, exponent) => self.whole_power(walk.at(a), exponent)?,
            Node::Pow(a, b) => {
                self.half_power(walk.at(a), walk.at(b)).or_else(|| self.power(walk.at(a), walk.at(b)))?
            }
            Node::WholePow(a, b) => {
                // Where the power is defined, its exponent is whole.
                let exponent = walk.at(b).range.whole().filter(|range| range.is_point() && range.mag() < 1e9)?;
                self.whole_power(walk.at(a), exponent.lo() as i32)?
            }
            Node::Call(Func::Abs, a) if walk.at(a).range.lo() >= 0.0 => model(a),
            Node::Call(Func::Abs, a) => {
                return Some(Outcome::Kink { test: walk.at(a).clone(), sides: [self.negated(&model(a)), model(a)] });
            }
            Node::Call(function @ (Func::Floor | Func::Ceil), a) => {
                let values = Some(walk.at(a).range.image(function)).filter(|values| values.width() == 1.0)?;
                let jump = if function == Func::Floor { values.hi() } else { values.lo() };
                let sides = [values.lo(), values.hi()].map(|value| self.constant(value));
                return Some(Outcome::Kink { test: self.less(walk.at(a), jump), sides });
            }
            Node::Call(function, a) => self
                .steep(function, walk.at(a))
                .or_else(|| algebra.call(function, &walk.at(a).model, walk.at(a).range))?,
            Node::Atan2(y, x) => self.angle(walk.at(y), walk.at(x))?,
            Node::Min(a, b) => return choice(a, b, [model(a), model(b)]),
            Node::Max(a, b) => return choice(a, b, [model(b), model(a)]),
            Node::Same(first, _) => model(first),
            Node::Less(a, b) if walk.at(a).range.lo() < walk.at(b).range.hi() => {
                return choice(a, b, [self.constant(1.0), self.constant(0.0)]);
            }
            Node::Less(..) | Node::Equal(..) => return None,
            Node::Select(flag, a, b) => {
                return Some(Outcome::Kink { test: self.less(walk.at(flag), 0.5), sides: [model(b), model(a)] });
            }
        }))
    }
}
