//! Proposes lines below a function of one node, or below its negative.

use super::rows::Line;
use crate::interval::Interval;
use crate::jets::Curve;

/// The pieces of a range on which a function bends both ways. More give a closer line and a longer certificate.
const PIECES: usize = 6;

/// Which way a function bends on a range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bend {
    Convex,
    Concave,
    Neither,
}

/// One side of a node that is a function of one operand.
#[derive(Clone, Copy)]
pub(super) struct Side {
    pub node: usize,
    pub leaf: usize,
    pub curve: Curve,
    pub range: Interval,
    /// 1 for lines below the function, and -1 for lines above it.
    pub sign: f64,
}

impl Side {
    pub fn height(&self, u: f64) -> f64 {
        self.curve.value(Interval::point(u)).map_or(f64::NAN, |value| self.sign * value.mid())
    }

    pub fn bend(&self) -> Bend {
        let derivatives = self.curve.is_smooth(self.range, true).then(|| self.curve.derivatives(self.range)).flatten();
        match derivatives.map(|[_, _, second]| second.scaled(self.sign)) {
            Some(second) if second.hi <= 0.0 => Bend::Concave,
            Some(second) if second.lo >= 0.0 => Bend::Convex,
            _ => Bend::Neither,
        }
    }

    fn line(&self, slope: f64, anchor: f64, pieces: Vec<[f64; 2]>) -> Option<Line> {
        let Side { node, leaf, sign, .. } = *self;
        (slope.is_finite() && anchor.is_finite()).then_some(Line { node, leaf, sign, slope, anchor, pieces })
    }

    /// A line that is as high as it can be at `target`, roughly.
    pub fn best(&self, bend: Bend, target: f64) -> Option<Line> {
        let Interval { lo, hi } = self.range;
        match bend {
            Bend::Convex => self.tangent(target),
            Bend::Concave if lo < hi => self.line((self.height(hi) - self.height(lo)) / (hi - lo), lo, Vec::new()),
            Bend::Neither if lo < hi && self.range.is_finite() => self.edge(target),
            _ => None,
        }
    }

    fn tangent(&self, mut target: f64) -> Option<Line> {
        /// A tangent at the edge of a domain is taken this share of the range further in.
        const INSET: f64 = 1e-3;
        /// On an unbounded range, rounding in the slope would be multiplied without end. So each side has an anchor
        /// of its own, this far off, where the sign of the difference is plain.
        const APART: f64 = 1e-7;
        if !self.curve.is_smooth(Interval::point(target), false) {
            let inset = INSET * self.range.width().min(1.0);
            target += if target <= self.range.lo { inset } else { -inset };
        }
        let slope = self.sign * self.curve.derivatives(Interval::point(target))?[1].mid();
        if self.range.is_finite() {
            return self.line(slope, target, Vec::new());
        }
        let step = APART * (target.abs() + 1e-3);
        let slope = slope
            * (1.0
                - if matches!(self.curve, Curve::Call(verimin_symbolic::function::Func::Abs)) { APART } else { 0.0 });
        self.line(slope, target - step, vec![[target + step / 2.0, target + step]])
    }

    /// The edge above `target` of the lower hull of some samples.
    fn edge(&self, target: f64) -> Option<Line> {
        let Interval { lo, hi } = self.range;
        let mut breaks: Vec<f64> =
            (0..=PIECES).map(|k| self.range.nearest(lo + (hi - lo) * k as f64 / PIECES as f64)).collect();
        // Most functions that bend both ways turn at 0.
        if lo < 0.0 && hi > 0.0 {
            breaks.push(0.0);
            breaks.sort_by(f64::total_cmp);
        }
        let places = breaks.windows(2).flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])]).chain([hi]);
        let samples: Vec<[f64; 2]> = places.map(|u| [u, self.height(u)]).collect();
        let rise = |a: [f64; 2], b: [f64; 2]| (b[1] - a[1]) / (b[0] - a[0]);
        let mut hull: Vec<[f64; 2]> = Vec::new();
        for &sample in &samples {
            while matches!(hull[..], [.., a, b] if rise(a, b) >= rise(a, sample)) {
                hull.pop();
            }
            hull.push(sample);
        }
        let edge = hull.windows(2).find(|edge| edge[1][0] >= target)?;
        let slope = rise(edge[0], edge[1]);
        let mut pieces = samples.windows(3).step_by(2).map(|three| {
            // The vertex of the parabola through the piece's samples, or else the lower end.
            let (left, right) = (rise(three[0], three[1]) - slope, rise(three[1], three[2]) - slope);
            let vertex = three[1][0] - (three[2][0] - three[1][0]) * 0.5 * (left + right) / (right - left);
            let end = if left + right > 0.0 { three[0][0] } else { three[2][0] };
            [three[0][0], if right > left && vertex.is_finite() { vertex.clamp(three[0][0], three[2][0]) } else { end }]
        });
        self.line(slope, pieces.next()?[1], pieces.collect())
    }
}
