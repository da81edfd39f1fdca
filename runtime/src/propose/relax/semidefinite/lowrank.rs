//! Solves the program roughly, with `Y = V V'` for a `V` of few columns (Burer and Monteiro, 2003).
//!
//! The rows and the diagonal enter an augmented Lagrangian, which L-BFGS minimises over `V`. A step
//! costs some products for each entry in use, where an eigenvalue method would cost the cube of the order.

use super::face::Face;
use super::rows::Program;

/// The columns of `V`. Too few leave a gap to the program's true value, and each slows every step.
pub const RANK: usize = 24;
/// The steps that L-BFGS remembers.
const MEMORY: usize = 4;
/// The first step, as a share of what the estimated curvatures ask for.
const FIRST_STEP: f32 = 0.3;
/// The weight of a squared error of the diagonal, for each unit of the place's costs. With less, `V` collapses at first.
const DIAGONAL_PENALTY: f64 = 2.0;
/// A step must gain this share of what its slope promises. It is shortened at most this many times.
const ARMIJO: f64 = 1e-4;
const SHORTENINGS: usize = 8;

/// A row of `V`. Single precision is twice as fast, and the certificate is worked out afresh in any case.
pub type Vector = [f32; RANK];

/// The scalar product of lists whose length is a multiple of 8.
#[inline]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    let halves: [f32; 4] = std::array::from_fn(|k| sums[k] + sums[k + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

#[inline]
fn axpy(y: &mut [f32], a: f32, x: &[f32]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

pub struct LowRank {
    pub vectors: Vec<Vector>,
    /// The multipliers of the diagonal.
    pub diagonal: Vec<f64>,
    /// The weight of a squared violation: of a row, and of each entry of the diagonal.
    pub penalty: f64,
    diagonal_penalties: Vec<f64>,
    /// For each place, roughly the inverse of the Lagrangian's curvature there.
    ease: Vec<f32>,
    /// For each pair: its entry of `Y`, and the Lagrangian's rate by it.
    values: Vec<f64>,
    pub rates: Vec<f64>,
    /// The multipliers that the last evaluation suggests: the rows', then the diagonal's.
    suggested: Vec<f64>,
    pub work: u64,
}

impl LowRank {
    pub fn new(program: &Program, vectors: Vec<Vector>, diagonal: Vec<f64>) -> LowRank {
        let (ease, values, rates, suggested) = Default::default();
        let diagonal_penalties =
            program.cost_lengths().into_iter().map(|length| DIAGONAL_PENALTY * length.max(1.0)).collect();
        LowRank { vectors, diagonal, penalty: 1.0, diagonal_penalties, ease, values, rates, suggested, work: 0 }
    }

    /// Estimates the curvatures, from the rows that are in force where it was last evaluated.
    fn condition(&mut self, program: &Program) {
        let (mut curvatures, mut start) = (self.diagonal_penalties.clone(), 0);
        for (row, &multiplier) in program.rows.iter().zip(&self.suggested) {
            let entries = &program.entries[std::mem::replace(&mut start, row.end)..row.end];
            for &(pair, entry) in entries.iter().filter(|_| multiplier != 0.0) {
                program.pairs[pair as usize]
                    .into_iter()
                    .for_each(|p| curvatures[p as usize] += self.penalty * entry * entry);
            }
        }
        self.ease = curvatures.into_iter().map(|curvature| curvature.recip() as f32).collect();
    }

    /// The augmented Lagrangian. It also sets the rates and the suggested multipliers.
    fn evaluate(&mut self, program: &Program) -> f64 {
        let vectors = &self.vectors;
        self.values.clear();
        self.values
            .extend(program.pairs.iter().map(|&[p, q]| f64::from(dot(&vectors[p as usize], &vectors[q as usize]))));
        self.rates.clear();
        self.rates.resize(self.values.len(), 0.0);
        self.suggested.clear();
        let (mut total, mut squares, mut start) = (0.0, 0.0, 0);
        for &(pair, cost) in &program.costs {
            self.rates[pair as usize] = cost;
            total += cost * self.values[pair as usize];
        }
        for row in &program.rows {
            let entries = &program.entries[std::mem::replace(&mut start, row.end)..row.end];
            let value =
                entries.iter().fold(row.constant, |sum, &(pair, entry)| sum + entry * self.values[pair as usize]);
            let free = row.multiplier - self.penalty * value;
            let multiplier = if row.is_zero || free > 0.0 { free } else { 0.0 };
            squares += multiplier * multiplier - row.multiplier * row.multiplier;
            entries.iter().for_each(|&(pair, entry)| self.rates[pair as usize] -= multiplier * entry);
            self.suggested.push(multiplier);
        }
        for ((vector, old), penalty) in vectors.iter().zip(&self.diagonal).zip(&self.diagonal_penalties) {
            let excess = f64::from(dot(vector, vector)) - 1.0;
            total += excess * (0.5 * penalty * excess - old);
            self.suggested.push(old - penalty * excess);
        }
        self.work += (6 * program.pairs.len() + 2 * program.entries.len() + 3 * program.rows.len()) as u64;
        total + 0.5 * squares / self.penalty
    }

    /// The gradient where it was last evaluated, within the face.
    fn differentiate(&mut self, program: &Program, face: &Face, gradient: &mut Vec<Vector>) {
        let own = self.vectors.iter().zip(&self.suggested[program.rows.len()..]);
        gradient.clear();
        gradient.extend(own.map(|(vector, &multiplier)| vector.map(|entry| -2.0 * multiplier as f32 * entry)));
        for (&[p, q], &rate) in program.pairs.iter().zip(&self.rates).filter(|pair| *pair.1 != 0.0) {
            axpy(&mut gradient[p as usize], rate as f32, &self.vectors[q as usize]);
            axpy(&mut gradient[q as usize], rate as f32, &self.vectors[p as usize]);
        }
        face.project(gradient);
        self.work += (8 * program.pairs.len() + gradient.len() * (8 * face.basis.len() + 25 * MEMORY)) as u64;
    }

    /// Takes up to `steps` downhill, then adopts the suggested multipliers. Returns the Lagrangian's
    /// value, in the objective's units, which is near the program's once the multipliers have settled.
    pub fn improve(&mut self, program: &mut Program, face: &Face, steps: usize) -> f64 {
        face.project(&mut self.vectors);
        let (mut value, mut gradient, mut before) = (self.evaluate(program), Vec::new(), Vec::new());
        self.differentiate(program, face, &mut gradient);
        self.condition(program);
        // Each remembered step, the change of the gradient along it, and their product.
        let mut history: Vec<(Vec<f32>, Vec<f32>, f32)> = Vec::new();
        for _ in 0..steps {
            let mut direction = self.direction(face, gradient.as_flattened(), &history);
            let slope = f64::from(dot(&direction, gradient.as_flattened()));
            let Some((length, reached)) = self.search(program, &direction, value, slope) else {
                self.evaluate(program);
                break;
            };
            value = reached;
            std::mem::swap(&mut gradient, &mut before);
            self.differentiate(program, face, &mut gradient);
            direction.iter_mut().for_each(|entry| *entry *= length);
            let change: Vec<f32> =
                gradient.as_flattened().iter().zip(before.as_flattened()).map(|(a, b)| a - b).collect();
            let curvature = dot(&direction, &change);
            if curvature.is_normal() && curvature > 0.0 {
                history.drain(..usize::from(history.len() == MEMORY));
                history.push((direction, change, curvature));
            }
        }
        let (rows, diagonal) = self.suggested.split_at(program.rows.len());
        program.rows.iter_mut().zip(rows).for_each(|(row, &multiplier)| row.multiplier = multiplier);
        self.diagonal.copy_from_slice(diagonal);
        program.offset + program.unit * value
    }

    /// The two loops of L-BFGS.
    fn direction(&self, face: &Face, gradient: &[f32], history: &[(Vec<f32>, Vec<f32>, f32)]) -> Vec<f32> {
        let (mut direction, mut shares) = (gradient.iter().map(|rate| -rate).collect::<Vec<f32>>(), [0.0; MEMORY]);
        for ((step, change, curvature), share) in history.iter().zip(&mut shares).rev() {
            *share = dot(step, &direction) / curvature;
            axpy(&mut direction, -*share, change);
        }
        let eased = |change: &[f32]| {
            change.chunks(RANK).zip(&self.ease).map(|(part, ease)| ease * dot(part, part)).sum::<f32>()
        };
        let scale = history.last().map_or(FIRST_STEP, |(_, change, curvature)| curvature / eased(change));
        let parts = direction.as_chunks_mut::<RANK>().0;
        parts.iter_mut().zip(&self.ease).for_each(|(part, ease)| *part = part.map(|entry| scale * ease * entry));
        face.project(parts);
        for ((step, change, curvature), share) in history.iter().zip(shares) {
            let rest = share - dot(change, &direction) / curvature;
            axpy(&mut direction, rest, step);
        }
        direction
    }

    /// Moves along a direction, and returns how far and the value there. `None` if nothing is gained.
    fn search(&mut self, program: &Program, direction: &[f32], value: f64, slope: f64) -> Option<(f32, f64)> {
        (slope < 0.0).then_some(())?;
        let (start, mut length) = (self.vectors.clone(), 1.0);
        for _ in 0..SHORTENINGS {
            axpy(self.vectors.as_flattened_mut(), length as f32, direction);
            let reached = self.evaluate(program);
            if reached <= value + ARMIJO * length * slope {
                return Some((length as f32, reached));
            }
            self.vectors.copy_from_slice(&start);
            // The least point of the parabola through what is known.
            length *= (-0.5 * length * slope / (reached - value - length * slope)).clamp(0.1, 0.5);
        }
        None
    }
}
