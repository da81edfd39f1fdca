//! The second-order bound, by the rule `taylor`. It closes convex problems, and the boxes around a minimiser.
//!
//! A few steps of sequential quadratic programming give a centre and multipliers. The Lagrangian, plus the squares
//! of the tight constraints, is then bounded below by a convex quadratic, and that is minimised over the box.
//! All of this works in units of the box's widths.

use super::board::Board;
use super::log::{Refutation, Rule, Source, Taylor};
use super::network::Network;
use super::rows::{Cut, Line, Part, Row, Sum};
use crate::dense::{Matrix, add_multiple, largest};
use crate::interval::Interval;
use crate::jets::{Jet, Jets, MOST_ENTRIES, Order, unpair};
use crate::program::Op;
use crate::quadratic::{self, Linear, Minimum};

/// The matrices are dense, and with more variables one try costs more than many boxes.
const MOST_LEAVES: usize = 250;
/// A variable narrower than this share of its size is a constant.
const THIN: f64 = 1e-12;
/// The weights of the constraints' squares that are tried, in units of the Hessian's largest entry.
const PENALTIES: [f64; 5] = [0.0, 0.3, 3.0, 30.0, 1000.0];
/// The factor is that of the matrix less this share of its diagonal, so that rounding leaves the remainder positive.
const ROUNDING: f64 = 2e-13;
/// This share of a variable's curvature, or else of the gradient, makes a quadratic program strictly convex.
const REGULAR: f64 = 1e-9;
/// The halvings, in its logarithm, of the search for the least shift that makes a matrix positive.
const HALVINGS: usize = 7;

/// A point, by node, and a multiplier for each condition.
#[derive(Clone)]
pub(super) struct Estimate {
    pub values: Vec<f64>,
    pub multipliers: Vec<f64>,
}

pub(super) struct Curved {
    /// Jets at the centre, and on the box.
    at_centre: Jets,
    on_box: Jets,
    /// The nodes that the objective and the conditions need, in order.
    needed: Vec<usize>,
    /// For each node, whether it is a sum of variables and constants.
    is_affine: Vec<bool>,
    sum: Sum,
    leaves: Vec<usize>,
    widths: Vec<f64>,
    /// The multiplier of each leaf's range.
    pulls: Vec<f64>,
    /// For each node, whether it has been a term of a Taylor form.
    pub was_used: Vec<bool>,
}

/// A convex quadratic below a Lagrangian's second-order terms.
struct Convexified {
    /// The weight of each condition's square, and the Hessian with these.
    penalties: Vec<f64>,
    matrix: Matrix,
    /// What is added to each diagonal entry.
    shifts: Vec<f64>,
    /// The scales of the rule.
    scales: Vec<f64>,
}

impl Convexified {
    fn minimise(&self, board: &Board, gradient: &[f64], constraints: &[Linear]) -> Option<Minimum> {
        let Convexified { matrix, shifts, .. } = self;
        let steepest = largest(gradient.iter().copied()) + f64::MIN_POSITIVE;
        let regular = |i: usize| match matrix[i][i].abs() + shifts[i] {
            0.0 => 1e3 * REGULAR * steepest,
            curvature => REGULAR * (curvature + steepest),
        };
        let factor = matrix.cholesky(|i| shifts[i] + regular(i))?;
        quadratic::minimise(Some(&factor), gradient, constraints, || board.is_over()).filter(|found| found.is_feasible)
    }
}

/// The least shift of the diagonal, up to `most`, that makes a matrix positive.
fn least_shift(matrix: &Matrix, free: &[f64], size: f64, most: f64) -> Option<f64> {
    let is_curved: Vec<bool> = (0..matrix.order).map(|i| matrix[i].iter().any(|&entry| entry != 0.0)).collect();
    let holds = |shift: f64| {
        let diagonal = |i: usize| free[i] + f64::from(is_curved[i]) * shift - 2.0 * ROUNDING * matrix[i][i].abs();
        matrix.cholesky(diagonal).is_some()
    };
    if holds(0.0) {
        return Some(0.0);
    }
    let (mut fails, mut enough) = (size * ROUNDING, Some(most).filter(|&most| holds(most))?);
    for _ in 0..HALVINGS {
        let middle = (fails * enough).sqrt();
        *(if holds(middle) { &mut enough } else { &mut fails }) = middle;
    }
    Some(enough)
}

impl Curved {
    pub fn new(network: &Network) -> Curved {
        let (ops, count) = (&network.program.ops, network.program.len());
        let needed = network.program.below(network.conditions.iter().map(|own| own.node).chain([network.objective]));
        let is_plain = |node: usize| matches!(ops[node], Op::Variable) || !network.varies[node];
        Curved {
            at_centre: Jets::new(count),
            on_box: Jets::new(count),
            needed: (0..count).filter(|&node| needed[node]).collect(),
            is_affine: ops.iter().map(|op| matches!(op, Op::Sum(..)) && op.operands().all(is_plain)).collect(),
            sum: Sum::new(count),
            leaves: Vec::new(),
            widths: Vec::new(),
            pulls: Vec::new(),
            was_used: vec![false; count],
        }
    }

    /// Chooses the leaves. Fails if there are too many or none, or one is unbounded.
    fn choose_leaves(&mut self, board: &Board) -> Option<()> {
        let is_leaf = |&node: &usize| {
            let range = board.ranges[node];
            matches!(board.network.program.ops[node], Op::Variable) && range.width() >= THIN * range.mag().max(1e-3)
        };
        self.leaves = self.needed.iter().copied().filter(is_leaf).collect();
        self.widths = self.leaves.iter().map(|&leaf| board.ranges[leaf].width()).collect();
        self.pulls = vec![0.0; self.leaves.len()];
        ((1..=MOST_LEAVES).contains(&self.leaves.len()) && self.widths.iter().all(|width| width.is_finite()))
            .then_some(())
    }

    /// Computes the jets of some nodes, at the `centre` if there is one and else on the box. A node that is not
    /// smooth, or comes after too many entries, gets an infinite value.
    fn differentiate(&mut self, board: &Board, nodes: &[usize], centre: Option<&[f64]>) {
        let (jets, at_centre) = match centre {
            Some(_) => (&mut self.at_centre, None),
            None => (&mut self.on_box, Some(&self.at_centre)),
        };
        let mut entries = 0;
        for &node in nodes {
            let (op, range) = (&board.network.program.ops[node], board.ranges[node]);
            if let (Op::Variable, Ok(leaf)) = (op, self.leaves.binary_search(&node)) {
                jets.0[node].make_leaf(leaf, centre.map_or(range, |centre| Interval::point(centre[node])));
                continue;
            }
            let is_sound = op.operands().all(|operand| jets.0[operand].value.is_finite() || !jets.0[operand].varies);
            entries += op.operands().map(|operand| jets.0[operand].hessian.len()).sum::<usize>();
            if !is_sound || entries > MOST_ENTRIES || jets.step(node, op, range, Order::Second).is_none() {
                jets.0[node].reset(Interval::ENTIRE);
                jets.0[node].varies = true;
            }
            let jet = &mut jets.0[node];
            entries += jet.hessian.len();
            if let Some(at_centre) = at_centre.filter(|_| self.is_affine[node] && jet.varies) {
                jet.value = jet.value.meet(range.hull(at_centre.0[node].value)).unwrap_or(jet.value);
            }
        }
    }

    fn scaled_gradient(&self, jet: &Jet) -> Vec<(usize, f64)> {
        jet.gradient.iter().map(|&(leaf, entry)| (leaf as usize, entry.mid() * self.widths[leaf as usize])).collect()
    }

    /// The box, and then each condition that is `wanted`, linearised at the centre.
    fn constraints(&self, board: &Board, centre: &[f64], wanted: impl Fn(usize) -> bool) -> Vec<Linear> {
        let side = |(place, (&leaf, width)): (usize, (&usize, &f64))| {
            let [lower, upper] = [board.ranges[leaf].lo, board.ranges[leaf].hi].map(|end| (end - centre[leaf]) / width);
            Linear { entries: vec![(place, 1.0)], lower, upper }
        };
        let conditions = board.network.conditions.iter().map(|own| {
            let jet = &self.at_centre.0[own.node];
            if !wanted(own.node) || !jet.varies || !jet.value.is_finite() {
                return Linear { entries: Vec::new(), lower: f64::NEG_INFINITY, upper: f64::INFINITY };
            }
            let lower = -jet.value.mid();
            Linear {
                entries: self.scaled_gradient(jet),
                lower,
                upper: if own.is_equation { lower } else { f64::INFINITY },
            }
        });
        self.leaves.iter().zip(&self.widths).enumerate().map(side).chain(conditions).collect()
    }

    /// The weighted sum of some nodes' Hessians.
    fn hessian(&self, jets: &Jets, weights: &[(f64, usize)]) -> Vec<Interval> {
        let count = self.leaves.len();
        let mut hessian = vec![Interval::ZERO; count * count];
        for &(weight, node) in weights {
            for &(key, entry) in &jets.0[node].hessian {
                let (i, j) = unpair(key);
                hessian[i * count + j] += entry.scaled(weight).padded(1e-15);
                hessian[j * count + i] = hessian[i * count + j];
            }
        }
        hessian
    }

    /// A matrix below every one in an interval Hessian, in units of the widths, and the scales that it takes.
    fn lower_matrix(&self, hessian: &[Interval]) -> (Matrix, Vec<f64>) {
        let (count, widths) = (self.leaves.len(), &self.widths);
        let diagonal: Vec<f64> =
            (0..count).map(|i| hessian[i * count + i].mid().abs() * widths[i] * widths[i]).collect();
        // Errors are shared out by each variable's curvature, but within a limit, since a shift costs by the width.
        let floor = 1e-2 * largest(diagonal.iter().copied()) + f64::MIN_POSITIVE;
        let scales: Vec<f64> =
            diagonal.iter().zip(widths).map(|(entry, width)| width * (floor / (entry + floor)).sqrt()).collect();
        let mut matrix = Matrix::zero(count);
        for (i, row) in hessian.chunks(count).enumerate() {
            let mut least = row[i].lo;
            for (j, entry) in row.iter().enumerate().filter(|&(j, entry)| j != i && *entry != Interval::ZERO) {
                matrix[i][j] = entry.mid() * widths[i] * widths[j];
                least -= 0.5 * entry.width() * scales[j] / scales[i];
            }
            matrix[i][i] = least * widths[i] * widths[i];
        }
        (matrix, scales)
    }

    /// The weights of the objective and the nonlinear conditions in the Lagrangian.
    fn lagrangian(&self, network: &Network, multipliers: &[f64]) -> Vec<(f64, usize)> {
        let conditions = network.conditions.iter().zip(multipliers).map(|(own, multiplier)| (-multiplier, own.node));
        let curved = conditions.filter(|&(weight, node)| weight != 0.0 && !self.is_affine[node]);
        std::iter::once((1.0, network.objective)).chain(curved).collect()
    }

    /// Makes the Lagrangian's Hessian positive at the least cost. Without `on_box` it is the Hessian at the centre.
    fn convexify(&self, board: &Board, multipliers: &[f64], on_box: bool) -> Option<Convexified> {
        let (network, count) = (board.network, self.leaves.len());
        let weights = self.lagrangian(network, multipliers);
        let plain = self.hessian(if on_box { &self.on_box } else { &self.at_centre }, &weights);
        let entries =
            plain.iter().enumerate().map(|(k, entry)| entry.mag() * self.widths[k / count] * self.widths[k % count]);
        let size = Some(largest(entries)).filter(|size| size.is_finite())?;
        // On a bound with a multiplier, a shift's secant costs less than the multiplier gains.
        let free: Vec<f64> = self.pulls.iter().map(|pull| (1.8 * pull.abs()).min(1e3 * size)).collect();
        let mut best: Option<(f64, Convexified)> = None;
        for share in PENALTIES.into_iter().take_while(|_| !board.is_over()) {
            let (mut hessian, mut penalties) = (plain.clone(), vec![0.0; multipliers.len()]);
            for (index, own) in network.conditions.iter().enumerate().filter(|_| share > 0.0) {
                if !own.is_equation && multipliers[index] <= 0.0 {
                    continue;
                }
                let gradient = &self.at_centre.0[own.node];
                let norm: f64 = self.scaled_gradient(gradient).iter().map(|entry| entry.1 * entry.1).sum();
                let most =
                    if own.is_equation { f64::INFINITY } else { 0.9 * multipliers[index] / board.ranges[own.node].hi };
                let penalty = (share * size / norm).min(most);
                if !(penalty.is_normal() && penalty > 0.0 && norm > 0.0) {
                    continue;
                } else if !on_box {
                    for (&(i, a), &(j, b)) in
                        gradient.gradient.iter().flat_map(|a| gradient.gradient.iter().map(move |b| (a, b)))
                    {
                        hessian[i as usize * count + j as usize] += Interval::point(2.0 * penalty * a.mid() * b.mid());
                    }
                } else if self.on_box.0[own.square].value.is_finite() {
                    for &(key, entry) in &self.on_box.0[own.square].hessian {
                        let (i, j) = unpair(key);
                        hessian[i * count + j] += entry.scaled(penalty);
                        hessian[j * count + i] = hessian[i * count + j];
                    }
                } else {
                    continue;
                }
                penalties[index] = penalty;
            }
            if share > 0.0 && penalties.iter().all(|&penalty| penalty == 0.0) {
                break;
            }
            let (matrix, scales) = self.lower_matrix(&hessian);
            let most = best.as_ref().map_or(4.0 * size * count as f64, |best| best.0 / 1.5);
            let Some(shift) = least_shift(&matrix, &free, size, most) else { continue };
            let is_curved = |i: usize| matrix[i].iter().any(|&entry| entry != 0.0);
            let shifts = (0..count).map(|i| if is_curved(i) { free[i] + shift } else { 0.0 }).collect();
            best = Some((shift, Convexified { penalties, matrix, shifts, scales }));
            if shift == 0.0 {
                break;
            }
        }
        best.map(|best| best.1)
    }

    /// Improves an estimate of the minimiser in the box, by up to so many steps.
    fn refine(&mut self, board: &Board, estimate: &mut Estimate, steps: usize) -> Option<()> {
        /// A step below this share of the widths is the last.
        const SETTLED: f64 = 1e-3;
        let (network, needed, count) = (board.network, self.needed.clone(), self.leaves.len());
        for _ in 0..steps {
            self.differentiate(board, &needed, Some(&estimate.values));
            let objective = Some(&self.at_centre.0[network.objective]).filter(|jet| jet.value.is_finite())?;
            let mut gradient = vec![0.0; count];
            self.scaled_gradient(objective).into_iter().for_each(|(leaf, entry)| gradient[leaf] = entry);
            let convex = self.convexify(board, &estimate.multipliers, false)?;
            let constraints = self.constraints(board, &estimate.values, |_| true);
            for (row, penalty) in constraints[count..].iter().zip(&convex.penalties) {
                row.entries.iter().for_each(|&(leaf, entry)| gradient[leaf] -= 2.0 * penalty * row.lower * entry);
            }
            let found = convex.minimise(board, &gradient, &constraints)?;
            for ((&leaf, width), step) in self.leaves.iter().zip(&self.widths).zip(&found.point) {
                let moved = board.ranges[leaf].nearest(estimate.values[leaf] + step * width);
                // The edge of the box may be that of a domain, where there is no derivative.
                estimate.values[leaf] = if moved == 0.0 { 1e-9 * estimate.values[leaf] } else { moved };
            }
            let (old, new) = (&estimate.multipliers, &found.multipliers[count..]);
            let change = largest(old.iter().zip(new).map(|(old, new)| old - new))
                / (largest(new.iter().copied()) + f64::MIN_POSITIVE);
            self.pulls = found.multipliers[..count].to_vec();
            estimate.multipliers = new.to_vec();
            if largest(found.point).max(change) < SETTLED {
                break;
            }
        }
        Some(())
    }

    /// The rule's remainders `r`, by its own formula.
    fn remainders(&self, mut hessian: Vec<Interval>, vectors: &[Vec<(usize, f64)>], scales: &[f64]) -> Vec<f64> {
        let count = self.leaves.len();
        for vector in vectors {
            for (&(i, a), &(j, b)) in vector.iter().flat_map(|a| vector.iter().map(move |b| (a, b))) {
                hessian[i * count + j] += Interval::point(-a * b).padded(1e-15);
            }
        }
        let least = |(i, row): (usize, &[Interval])| {
            let others: f64 = row
                .iter()
                .zip(scales)
                .enumerate()
                .filter(|own| own.0 != i)
                .map(|(_, (entry, scale))| entry.mag() * scale)
                .sum();
            (row[i].lo - others / scales[i] * (1.0 + 1e-13)).min(0.0) * (1.0 + 1e-13)
        };
        hessian.chunks(count).enumerate().map(least).collect()
    }

    /// What a Taylor form of some nodes rests on.
    fn needs(&self, board: &Board, weights: &[(f64, usize)]) -> Vec<Source> {
        let below = board.network.program.below(weights.iter().map(|weight| weight.1));
        let is_read = |&node: &usize| below[node] && (self.is_affine[node] || !self.on_box.0[node].varies);
        (0..below.len())
            .filter(is_read)
            .chain(self.leaves.iter().copied())
            .flat_map(|node| board.both_sources(node))
            .collect()
    }

    /// Leaves the rows of the bound in `sum`.
    fn derive(&mut self, board: &Board, estimate: &Estimate) -> Option<()> {
        let (network, count, centre) = (board.network, self.leaves.len(), &estimate.values);
        let is_tight = |&(own, &multiplier): &(&super::network::Condition, &f64)| own.is_equation || multiplier != 0.0;
        let tight = || network.conditions.iter().zip(&estimate.multipliers).filter(is_tight).map(|pair| pair.0.square);
        let below = network.program.below(tight().chain([network.objective]));
        let nodes: Vec<usize> = (0..below.len()).filter(|&node| below[node]).collect();
        self.differentiate(board, &[&self.needed[..], &tight().collect::<Vec<_>>()].concat(), Some(centre));
        self.differentiate(board, &nodes, None);
        let mut weights = self.lagrangian(network, &estimate.multipliers);
        weights.iter().all(|weight| self.on_box.0[weight.1].value.is_finite()).then_some(())?;
        let convex = self.convexify(board, &estimate.multipliers, true)?;
        let penalised = || network.conditions.iter().zip(&convex.penalties).filter(|pair| *pair.1 > 0.0);
        weights.extend(penalised().map(|(own, &penalty)| (penalty, own.square)));

        let factor = convex.matrix.cholesky(|i| convex.shifts[i] - ROUNDING * convex.matrix[i][i].abs())?;
        let column =
            |k: usize| (k..count).map(|i| (i, factor[i][k] / self.widths[i])).filter(|entry| entry.1 != 0.0).collect();
        let vectors: Vec<Vec<(usize, f64)>> =
            (0..count).map(column).filter(|vector: &Vec<_>| !vector.is_empty()).collect();
        let remainders = self.remainders(self.hessian(&self.on_box, &weights), &vectors, &convex.scales);

        // The row is `F - value - slopes·d`.
        let (mut value, mut slopes) = (Interval::ZERO, vec![Interval::ZERO; count]);
        for &(weight, node) in &weights {
            let jet = &self.at_centre.0[node];
            value += jet.value.scaled(weight).padded(1e-15);
            jet.gradient.iter().for_each(|&(leaf, entry)| slopes[leaf as usize] += entry.scaled(weight).padded(1e-15));
        }
        for (place, &remainder) in remainders.iter().enumerate().filter(|own| *own.1 != 0.0) {
            let leaf = self.leaves[place];
            let Interval { lo, hi } = board.ranges[leaf] - Interval::point(centre[leaf]);
            slopes[place] += (Interval::point(lo) + Interval::point(hi)).scaled(remainder / 2.0);
            value += Interval::point(-lo).scaled(hi).scaled(remainder / 2.0);
        }
        let mut gradient: Vec<f64> =
            slopes.iter().zip(&self.widths).map(|(slope, width)| slope.mid() * width).collect();
        // A square is below its secant, whose slope is the upper end of the condition.
        for (own, penalty) in penalised().filter(|pair| self.is_affine[pair.0.node]) {
            let slope = penalty * board.ranges[own.node].hi;
            self.scaled_gradient(&self.at_centre.0[own.node])
                .into_iter()
                .for_each(|(leaf, entry)| gradient[leaf] -= slope * entry);
        }
        let constraints = self.constraints(board, centre, |node| self.is_affine[node]);
        let found = convex.minimise(board, &gradient, &constraints)?;
        let mut squares = Vec::new();
        for vector in vectors {
            let offset: f64 = vector.iter().map(|&(i, entry)| entry * self.widths[i] * found.point[i]).sum();
            vector.iter().for_each(|&(i, entry)| slopes[i] += Interval::point(entry).scaled(offset).padded(1e-15));
            value += Interval::point(-offset).scaled(offset / 2.0).padded(1e-15);
            squares.push((offset, vector));
        }
        let mut row = Row {
            constant: -value,
            terms: weights.iter().map(|&(weight, node)| (Interval::point(weight), node)).collect(),
        };
        for (&leaf, &slope) in self.leaves.iter().zip(&slopes) {
            row.terms.push((-slope, leaf));
            row.constant += slope.scaled(centre[leaf]).padded(1e-15);
        }
        let is_usable = |scale: &f64| scale.is_normal();
        (row.constant.is_finite() && convex.scales.iter().all(is_usable)).then_some(())?;

        let needs = self.needs(board, &weights);
        weights.iter().for_each(|weight| self.was_used[weight.1] = true);
        let leaves =
            self.leaves.iter().zip(&convex.scales).map(|(&leaf, &scale)| (leaf, centre[leaf], scale)).collect();
        self.sum.clear();
        self.sum.add_row(
            network,
            1.0,
            &row,
            Part::Derived(Rule::Taylor(Box::new(Taylor { weights, leaves, squares })), needs),
        );
        let mut pulls = estimate.multipliers.clone();
        let secants: Vec<f64> = network.conditions.iter().map(|own| board.ranges[own.node].hi.min(f64::MAX)).collect();
        add_multiple(&mut pulls, -1.0, &convex.penalties.iter().zip(&secants).map(|(a, b)| a * b).collect::<Vec<_>>());
        for (index, own) in network.conditions.iter().enumerate() {
            let line = Line {
                node: own.square,
                leaf: own.node,
                sign: -1.0,
                slope: -secants[index],
                anchor: 0.0,
                pieces: Vec::new(),
            };
            self.sum.add_cut(board, convex.penalties[index], &Cut::Line(line));
            let pull = if self.is_affine[own.node] { found.multipliers[count + index] } else { pulls[index] };
            self.sum.add_distance(board, pull, own.node);
        }
        self.sum.add_distance(board, -1.0, network.objective);
        Some(())
    }

    /// Refutes or narrows the box, from an estimate that it improves by up to so many steps.
    pub fn bound(&mut self, board: &mut Board, estimate: &mut Estimate, steps: usize) -> Result<(), Refutation> {
        let derived = self.choose_leaves(board).and_then(|()| {
            self.leaves
                .iter()
                .for_each(|&leaf| estimate.values[leaf] = board.ranges[leaf].nearest(estimate.values[leaf]));
            self.refine(board, estimate, steps)?;
            self.derive(board, estimate)
        });
        derived.map_or(Ok(()), |()| self.sum.conclude(board).map(drop))
    }
}
