//! Moves a point of a problem that has lost a symmetry back towards the user's bounds.

use verimin_symbolic::structure::Symmetry;

/// Applies the scaling or the translation that seems to fit the point into the bounds best.
pub fn into_bounds(symmetry: &Symmetry, point: &mut [f64], bounds: &[(f64, f64)]) {
    match symmetry {
        Symmetry::Scaling { .. } => {
            let room = point.iter().zip(bounds).map(|(&at, &(lo, hi))| if at > 0.0 { hi / at } else { lo / at });
            let factor = room.filter(|&factor| factor > 0.0).fold(1.0, f64::min);
            point.iter_mut().for_each(|at| *at *= factor);
        }
        Symmetry::Motions { points, translations: true } if bounds.len() == point.len() => {
            for axis in 0..points[0].len() {
                let variables = || points.iter().map(|coordinates| coordinates[axis] as usize);
                let least = variables().map(|j| bounds[j].0 - point[j]).fold(f64::NEG_INFINITY, f64::max);
                let most = variables().map(|j| bounds[j].1 - point[j]).fold(f64::INFINITY, f64::min);
                let shift =
                    if (least + most).is_finite() { 0.5 * (least + most) } else { 0.0_f64.max(least).min(most) };
                variables().for_each(|j| point[j] += shift);
            }
        }
        _ => {}
    }
}
