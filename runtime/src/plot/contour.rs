//! The lines that separate the cells of a grid, by marching squares.

use super::canvas::Pixel;
use std::collections::BTreeMap;
use verimin_symbolic::order::Order;

/// A line may stray this many pixels from its points when it is simplified.
const STRAY: f64 = 0.2;

/// A node of the grid: its column and its row.
pub type Node = [usize; 2];
/// Two neighbouring nodes, the lesser first.
type Edge = [Node; 2];

/// The lines between the nodes that are inside and those that are outside. They leave out the
/// cells that have a corner with no `side`. `crossing` says where a line meets the edge from a
/// node inside to one outside.
pub fn lines(
    [columns, rows]: [usize; 2],
    side: impl Fn(Node) -> Option<bool>,
    mut crossing: impl FnMut(Node, Node) -> Pixel,
) -> Vec<Vec<Pixel>> {
    // Each segment has the inside on the same hand, so an edge has at most one successor.
    let mut next: BTreeMap<Edge, Edge> = BTreeMap::new();
    for (i, j) in (1..columns).flat_map(|i| (1..rows).map(move |j| (i, j))) {
        let corners = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]];
        let [Some(a), Some(b), Some(c), Some(d)] = corners.map(&side) else { continue };
        let inside = |k: usize| [a, b, c, d][k % 4];
        let edge = |k: usize| {
            let (from, to) = (corners[k % 4], corners[(k + 1) % 4]);
            [from.min(to), from.max(to)]
        };
        for entry in (0..4).filter(|&k| !inside(k) && inside(k + 1)) {
            next.extend((entry + 1..entry + 4).find(|&k| !inside(k + 1)).map(|exit| (edge(entry), edge(exit))));
        }
    }
    // Open lines are followed from their beginnings first; what remains is loops.
    let mut successors: Vec<Edge> = next.values().copied().collect();
    successors.order();
    let mut starts: Vec<Edge> = next.keys().copied().collect();
    starts.order_by_key(|edge| successors.binary_search(edge).is_ok());
    let mut lines = Vec::new();
    for start in starts {
        let edges: Vec<Edge> = std::iter::successors(Some(start), |edge| next.remove(edge)).collect();
        if edges.len() > 1 {
            let meet = |[a, b]: Edge| if side(a) == Some(true) { crossing(a, b) } else { crossing(b, a) };
            lines.push(simplified(&edges.into_iter().map(meet).collect::<Vec<_>>()));
        }
    }
    lines
}

/// The line with the points that its shape needs, by Douglas and Peucker's method.
pub fn simplified(points: &[Pixel]) -> Vec<Pixel> {
    if points.len() < 3 {
        return points.to_vec();
    }
    let (mut kept, mut from, mut ends) = (vec![points[0]], 0, vec![points.len() - 1]);
    while let Some(&to) = ends.last() {
        let strays = (from + 1..to).map(|index| (distance(points[index], points[from], points[to]), index));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((stray, index)) if stray > STRAY => ends.push(index),
            _ => {
                kept.push(points[to]);
                from = to;
                ends.pop();
            }
        }
    }
    kept
}

/// The distance from a point to the segment from `a` to `b`.
fn distance([x, y]: Pixel, a: Pixel, b: Pixel) -> f64 {
    let ([dx, dy], [x, y]) = ([b[0] - a[0], b[1] - a[1]], [x - a[0], y - a[1]]);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
    (x - along * dx).hypot(y - along * dy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disc_has_one_closed_line_and_a_half_plane_one_straight_line() {
        let middle = |a: Node, b: Node| [0, 1].map(|k| (a[k] + b[k]) as f64 / 2.0);
        let radius = |[x, y]: Pixel| (x - 10.0).hypot(y - 10.0);
        let disc = lines([21, 21], |node| Some(radius(middle(node, node)) < 6.0), middle);
        assert_eq!((disc.len(), disc[0].first()), (1, disc[0].last()));
        assert!(disc[0].len() > 8 && disc[0].iter().all(|&point| (radius(point) - 6.0).abs() <= 0.5));
        let mut half = lines([9, 9], |[i, _]| Some(i < 4), middle);
        half[0].sort_by(|a, b| a[1].total_cmp(&b[1]));
        assert_eq!(half, [[[3.5, 0.0], [3.5, 8.0]]]);
    }
}
