//! Guesses, in exact terms, where a form is 0: at a point, or along a curve.

use super::samples::{Samples, value};
use super::variables;
use crate::trusted::arith::{Func, Iv};
use crate::trusted::sign::{Atom, Monomial, Move, Poly, Program, Prover, Region};
use verimin_symbolic::order::Order;
use verimin_symbolic::rational::{Rational, from_f64, nearest, size};

/// How near, for its size, a number must be to a simple constant. A flat contact is located poorly, so it starts wide.
const TOLERANCES: [f64; 4] = [3e-2, 1e-3, 1e-5, 1e-7];
/// The most bits of a fraction that counts as simple, and of one inside a constant such as `sqrt(2)` or `π/3`.
const SIMPLE: usize = 30;
const VERY_SIMPLE: usize = 9;
/// The steps of the search for a least value, and the first one as a share of each range.
const STEPS: usize = 40;
const FIRST_STEP: f64 = 0.04;
/// A slack this small at the guessed point counts as active.
const ACTIVE: f64 = 1e-4;
/// Patterns of zeros and ones are tried for up to this many variables.
const MOST_ORDERED: usize = 8;

/// Simple constants near a number: a fraction, a multiple of π, a square root, a power of e or a logarithm.
fn constants(prover: &mut Prover, region: &Region, value: f64, tolerance: f64) -> Vec<Poly> {
    let simple = |value: f64, bits: usize| {
        let reach = tolerance * value.abs().max(1.0);
        Some(Rational::simplest_in(from_f64(value - reach)?, from_f64(value + reach)?))
            .filter(|found| size(found) <= bits)
    };
    let mut found = Vec::from_iter(simple(value, SIMPLE).map(Poly::number));
    found.extend(simple(value / std::f64::consts::PI, VERY_SIMPLE).map(|multiple| prover.pi().times(multiple)));
    let inverses =
        [(Func::Sqrt, value * value), (Func::Exp, pxfm::f_log(value.abs())), (Func::Ln, pxfm::f_exp(value.abs()))];
    for (function, argument) in inverses {
        let constant =
            simple(argument, VERY_SIMPLE).and_then(|argument| prover.call(function, &Poly::number(argument), region));
        found.extend(constant.map(|constant| constant.times(value.signum() as i32)));
    }
    found
}

/// A point of the closed region, with simple constants for coordinates, at which the form seems to be 0.
pub fn point(
    prover: &mut Prover,
    program: &Program,
    region: &Region,
    samples: &Samples,
    values: &[Iv],
) -> Option<Vec<(usize, Poly)>> {
    let best = (0..values.len()).min_by(|&a, &b| values[a].mag().total_cmp(&values[b].mag()))?;
    let (mut shares, mut least, mut step) = (samples.shares[best].clone(), values[best].mag(), FIRST_STEP);
    for _ in 0..STEPS {
        let before = least;
        for (axis, change) in (0..shares.len()).flat_map(|axis| [(axis, step), (axis, -step)]) {
            let mut moved = shares.clone();
            moved[axis] = (moved[axis] + change).clamp(0.0, 1.0);
            let found = value(prover, program, &samples.point(&moved))?.mag();
            if found < least {
                (shares, least) = (moved, found);
            }
        }
        step *= if least < before { 1.0 } else { 0.4 };
    }
    let near = samples.point(&shares);
    for tolerance in TOLERANCES {
        let mut choices = Vec::new();
        for &variable in &samples.free {
            let (at, range) = (near[variable].mid(), region.range(variable));
            let distance = |side: &usize| (at - [range.lo(), range.hi()][*side]).abs();
            let ends = (0..2).filter(|side| distance(side) <= tolerance * range.width().min(1.0));
            let mut found: Vec<Poly> = ends.filter_map(|side| region.end(variable, side).cloned()).collect();
            found.extend(
                constants(prover, region, at, tolerance)
                    .into_iter()
                    .filter(|at| prover.is_inside(at, variable, region)),
            );
            choices.push(found);
        }
        for turn in 0..choices.iter().map(Vec::len).max()? {
            let chosen =
                |(&variable, found): (&usize, &Vec<Poly>)| Some((variable, found.get(turn).or(found.first())?.clone()));
            let Some(point) = samples.free.iter().zip(&choices).map(chosen).collect::<Option<Vec<_>>>() else { break };
            let mut ranges = near.clone();
            point.iter().for_each(|(variable, at)| ranges[*variable] = prover.constant(at).unwrap_or(Iv::ENTIRE));
            if value(prover, program, &ranges).is_some_and(|found| found.contains(0.0) && found.is_bounded()) {
                return Some(point);
            }
        }
    }
    None
}

/// The value of a variable at which a form is 0, if the variable occurs in just one power, exponential or logarithm.
fn solution(prover: &mut Prover, poly: &Poly, variable: usize, region: &Region) -> Option<Poly> {
    let (_, poly) = prover.factorised(poly, region)?;
    let own = prover.variable(variable);
    let split = |monomial: &Monomial| -> (Monomial, Monomial) {
        let mentions =
            |factor: &(usize, Rational)| prover.variables_of(&Monomial::from([factor.clone()])) >> variable & 1 == 1;
        monomial.clone().into_iter().partition(mentions)
    };
    let (mut rate, mut rest, mut only) = (Poly::default(), Poly::default(), None);
    for (monomial, coefficient) in poly.terms() {
        let (with, without) = split(monomial);
        let part = Poly::term(without, coefficient.clone());
        if with.is_empty() {
            rest = rest.plus(-1, &part);
        } else {
            (*only.get_or_insert_with(|| with.clone()) == with && with.len() == 1).then_some(())?;
            rate = rate.plus(1, &part);
        }
    }
    let (atom, exponent) = only?.pop_first()?;
    let power = if rest.is_zero() { rest } else { prover.quotient(&rest, &rate, region)? };
    let value = prover.power(&power, &(Rational::ONE / exponent), region)?;
    match prover.atom(atom).clone() {
        Atom::Variable(_) => Some(value),
        Atom::Exp(inner) if Poly::term(inner.clone(), Rational::ONE) == own => prover.call(Func::Ln, &value, region),
        Atom::Call(Func::Ln, inner) if inner == own => prover.call(Func::Exp, &value, region),
        _ => None,
    }
}

/// Changes of variables that would make a curve of contact parallel to an axis.
pub fn alignments(prover: &mut Prover, poly: &Poly, region: &Region, samples: &Samples) -> Vec<Move> {
    let (free, program) = (&samples.free, prover.program(poly));
    let is_positive = |variable: usize| region.range(variable).lo() >= 0.0;
    let mut curves: Vec<(usize, Poly)> = Vec::new();
    for &variable in free.iter().rev() {
        let least =
            prover.derivative(poly, variable, region).and_then(|rate| solution(prover, &rate, variable, region));
        curves.extend(least.filter(|at| prover.variables(at) != 0).map(|at| (variable, at)));
        if !curves.is_empty() {
            break;
        }
    }
    for &atom in poly.terms().flat_map(|term| term.0.keys()) {
        if let (Atom::Call(_, inner), true) = (prover.atom(atom).clone(), curves.is_empty()) {
            let root =
                free.iter().rev().find_map(|&variable| Some((variable, solution(prover, &inner, variable, region)?)));
            curves.extend(root.filter(|root| prover.variables(&root.1) != 0));
        }
    }
    for (first, second, sign) in
        free.iter().flat_map(|&a| free.iter().filter(move |&&b| b < a).flat_map(move |&b| [(a, b, 1), (a, b, -1)]))
    {
        let vanishes = samples.shares.iter().step_by(samples.shares.len() / 3).all(|shares| {
            let mut point = samples.point(shares);
            point[first] = point[second].times(sign.into());
            value(prover, &program, &point).is_some_and(|found| found.contains(0.0) && found.is_bounded())
        });
        let curve = (first, prover.variable(second).times(sign));
        if vanishes && curves.len() < 2 && !curves.contains(&curve) {
            curves.push(curve);
        }
    }
    let mut rules = Vec::new();
    for (variable, at) in curves {
        rules.extend(is_positive(variable).then(|| Move::Scale(variable, at.clone())));
        rules.push(Move::Shift(variable, at.clone()));
        rules.extend((region.range(variable) != Iv::ENTIRE).then_some(Move::Split(variable, at)));
    }
    if free.len() <= MOST_ORDERED && free.iter().all(|&variable| is_positive(variable)) {
        // A ray of contact on which some variables are equal and the rest 0 becomes an axis once those are ordered.
        let ray = (1_u32..1 << free.len()).rev().filter(|ones| ones.count_ones() > 1).find(|ones| {
            let mut point = region.ranges().to_vec();
            free.iter().enumerate().for_each(|(axis, &j)| point[j] = Iv::point(f64::from(ones >> axis & 1) * 1.37));
            value(prover, &program, &point).is_some_and(|found| found.contains(0.0) && found.is_bounded())
        });
        let from_zero = |bits: u64| {
            (0..free.len())
                .filter(|&axis| bits >> free[axis] & 1 == 1 && region.range(free[axis]).lo() == 0.0)
                .fold(0_u32, |ones, axis| ones | 1 << axis)
        };
        let negative = poly.terms().filter(|term| *term.1 < Rational::ZERO && prover.is_polynomial(poly));
        let mixed = negative.map(|term| from_zero(prover.variables_of(term.0))).find(|ones| ones.count_ones() > 1);
        if let Some(ones) = ray.or(mixed) {
            let rule = Move::Order(free[ones.trailing_zeros() as usize], free[ones.ilog2() as usize]);
            rules.insert(if ray.is_some() && prover.is_polynomial(poly) { 0 } else { rules.len() }, rule);
        }
    }
    rules
}

/// A value of a variable at which to split a region, so that a form may have one sign on each piece.
pub fn zero(prover: &mut Prover, poly: &Poly, region: &Region) -> Option<(usize, Poly)> {
    let free = variables(prover, poly);
    let splits = |prover: &Prover, variable: usize, at: &Poly| {
        prover.variables(at) != 0 || prover.is_inside(at, variable, region)
    };
    let mut order: Vec<usize> = free.iter().rev().copied().collect();
    order.order_by_key(|&variable| region.range(variable) != Iv::ENTIRE);
    let solved = order.into_iter().find_map(|variable| {
        Some((variable, solution(prover, poly, variable, region).filter(|at| splits(prover, variable, at))?))
    });
    let origin =
        free.iter().map(|&variable| (variable, Poly::default())).find(|(variable, at)| splits(prover, *variable, at));
    let mut least = |variable: usize| {
        let rate = prover.derivative(poly, variable, region)?;
        Some((variable, solution(prover, &rate, variable, region).filter(|at| splits(prover, variable, at))?))
    };
    solved.or_else(|| free.iter().rev().find_map(|&variable| least(variable))).or(origin).or_else(|| {
        let (samples, program) = (Samples::new(&free, region), prover.program(poly));
        let values = samples.values(prover, &program)?;
        point(prover, &program, region, &samples, &values)?
            .into_iter()
            .find(|(variable, at)| splits(prover, *variable, at))
    })
}

/// Simple constants by which the gradients of the active slacks add up to the objective's, at a point.
pub fn multipliers(
    prover: &mut Prover,
    objective: &Poly,
    slacks: &[Poly],
    region: &Region,
    near: &[f64],
) -> Option<Vec<(usize, Poly)>> {
    const SWEEPS: usize = 200;
    let point: Vec<Iv> = near.iter().map(|&at| Iv::point(at)).collect();
    (point.len() == region.ranges().len()).then_some(())?;
    let is_free = |j: &usize| (near[*j] - region.range(*j).lo()).min(region.range(*j).hi() - near[*j]) > ACTIVE;
    let free: Vec<usize> = (0..near.len()).filter(is_free).collect();
    let active: Vec<usize> =
        (0..slacks.len()).filter(|&i| prover.program(&slacks[i]).range(&point).mag() <= ACTIVE).collect();
    let mut gradient = |poly: &Poly| -> Option<Vec<f64>> {
        free.iter()
            .map(|&j| prover.derivative(poly, j, region).map(|rate| prover.program(&rate).range(&point).mid()))
            .collect()
    };
    let mut rest = gradient(objective)?;
    let columns = active.iter().map(|&i| gradient(&slacks[i])).collect::<Option<Vec<_>>>()?;
    let (mut weights, dot) = (vec![0.0; active.len()], crate::trusted::arith::dense::dot);
    for _ in 0..SWEEPS {
        for (weight, column) in weights.iter_mut().zip(&columns).filter(|pair| dot(pair.1, pair.1) > 0.0) {
            let change = dot(&rest, column) / dot(column, column);
            *weight += change;
            crate::trusted::arith::dense::axpy(&mut rest, -change, column);
        }
    }
    let simplest = |(index, weight): (usize, f64)| {
        let bits = |poly: &Poly| {
            poly.terms()
                .map(|term| size(term.1) + term.0.values().map(|e| nearest(e).abs() as usize + 2).sum::<usize>())
                .sum::<usize>()
        };
        Some((index, constants(prover, region, weight, ACTIVE).into_iter().min_by_key(bits)?))
    };
    active.into_iter().zip(weights).map(simplest).collect()
}
