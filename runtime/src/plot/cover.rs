//! Draws clusters of boxes, however small or many.

use super::canvas::{BLUE, Canvas, HEIGHT, Key, ORANGE, Pixel, WIDTH, rectangle, ring};
use std::collections::{BTreeMap, BTreeSet};
use verimin_symbolic::order::gathered;

/// With more distinct boxes than this, their union is drawn instead.
const OUTLINED: usize = 2000;
/// A cluster smaller than this many pixels gets a ring.
const TINY: f64 = 9.0;
/// With at most this many clusters, each is numbered as in the report and has its region drawn.
const NUMBERED: usize = 24;

/// A box's ranges along the two axes.
pub type Flat = [[f64; 2]; 2];

/// A cluster, projected on the axes.
pub struct Shadow {
    pub hull: Flat,
    pub boxes: Vec<Flat>,
    /// Present if it is unique.
    pub region: Option<Flat>,
}

/// Draws the clusters. `kind` is what they hold, such as "minimiser".
pub fn draw(canvas: &mut Canvas, shadows: &[Shadow], kind: &str) {
    let few = shadows.len() <= NUMBERED;
    let regions = shadows.iter().filter(|_| few).filter_map(|shadow| shadow.region).map(|flat| corners(canvas, flat));
    let regions: String = regions.filter(|&corners| !is_tiny(corners)).map(|[a, b]| rectangle(a, b)).collect();
    let style = format!(r#"fill="none" stroke="{BLUE}" stroke-dasharray="4 3""#);
    canvas.layer(&regions, &style, Key::Area, "uniqueness region");

    let visible = |shadow: &&Shadow| shadow.region.is_none() && !is_tiny(corners(canvas, shadow.hull));
    let boxes = shadows.iter().filter(visible).flat_map(|shadow| &shadow.boxes);
    let cells: BTreeSet<[i32; 4]> = gathered(boxes.map(|&flat| cell(corners(canvas, flat))));
    let data = if cells.len() <= OUTLINED { cells.iter().map(cell_path).collect() } else { union(&cells) };
    let style = format!(r##"fill="#f5a25d" fill-opacity=".8" stroke="{ORANGE}" stroke-width=".6""##);
    canvas.layer(&data, &style, Key::Area, &format!("boxes that may hold a {kind}"));

    let exactly_one = format!("exactly one {}{kind}", if kind == "solution" { "" } else { "local " });
    for (unique, colour, meaning) in [(false, ORANGE, "a cluster too small to see"), (true, BLUE, &exactly_one)] {
        let hulls = shadows.iter().filter(|shadow| shadow.region.is_some() == unique);
        let small = hulls.map(|shadow| corners(canvas, shadow.hull)).filter(|&hull| unique || is_tiny(hull));
        let centres: BTreeSet<[i32; 2]> = gathered(small.map(|hull| centre(hull).map(|at| at.round() as i32)));
        let radius = if centres.len() > 200 { 2.5 } else { 7.0 };
        let data: String = centres.iter().map(|at| ring(at.map(f64::from), radius)).collect();
        let style = format!(r#"fill="{colour}" fill-opacity=".2" stroke="{colour}" stroke-width="1.8""#);
        canvas.layer(&data, &style, Key::Ring, meaning);
    }
    if few && shadows.len() > 1 {
        number(canvas, shadows);
    }
}

/// Places where the clusters are drawn: few, however many boxes there are.
pub fn landmarks(canvas: &Canvas, shadows: &[Shadow]) -> Vec<Pixel> {
    let centres = shadows.iter().flat_map(|shadow| &shadow.boxes).map(|&flat| centre(corners(canvas, flat)));
    let coarse: BTreeSet<[i32; 2]> = gathered(centres.map(|at| at.map(|at| (at / TINY).round() as i32)));
    coarse.into_iter().map(|at| at.map(|at| f64::from(at) * TINY)).collect()
}

/// Numbers each cluster beside one of its boxes. Those that coincide in the picture share a label.
fn number(canvas: &mut Canvas, shadows: &[Shadow]) {
    let mut labels: BTreeMap<[i32; 2], (Pixel, Vec<String>)> = BTreeMap::new();
    for (shadow, number) in shadows.iter().zip(1_usize..) {
        let rightmost = shadow.boxes.iter().max_by(|a, b| a[0][1].total_cmp(&b[0][1])).unwrap_or(&shadow.hull);
        let [[_, top], [right, _]] = corners(canvas, *rightmost);
        let key = [right, top].map(|at| (at / 12.0).round() as i32);
        labels.entry(key).or_insert(([right, top], Vec::new())).1.push(number.to_string());
    }
    for ([x, y], numbers) in labels.into_values() {
        let text = numbers.join(", ");
        let reach = 9.0 + 4.0 * text.len() as f64;
        let x = if x + 2.0 * reach > WIDTH { x - reach } else { x + reach };
        canvas.label([x, if y < 24.0 { y + 14.0 } else { y - 12.0 }], &text, r#"font-weight="bold""#);
    }
}

/// The top left and bottom right corners, kept within the frame.
fn corners(canvas: &Canvas, [[left, right], [bottom, top]]: Flat) -> [Pixel; 2] {
    [[left, top], [right, bottom]].map(|corner| canvas.nearest_pixel(corner))
}

fn is_tiny([a, b]: [Pixel; 2]) -> bool {
    b[0] - a[0] < TINY && b[1] - a[1] < TINY
}

fn centre([a, b]: [Pixel; 2]) -> Pixel {
    [0, 1].map(|k| a[k].midpoint(b[k]))
}

/// The box in whole pixels, at least two each way: left, top, right and bottom.
fn cell(corners: [Pixel; 2]) -> [i32; 4] {
    let ([a, b], [x, y]) = (corners, centre(corners));
    [a[0].min(x - 1.0), a[1].min(y - 1.0), b[0].max(x + 1.0), b[1].max(y + 1.0)].map(|at| at.round() as i32)
}

fn cell_path(cell: &[i32; 4]) -> String {
    let [left, top, right, bottom] = cell.map(f64::from);
    rectangle([left, top], [right, bottom])
}

/// The outline of the cells' union, whose size depends on the picture and not on their number.
fn union(cells: &BTreeSet<[i32; 4]>) -> String {
    const MARGIN: i32 = 5;
    let [columns, rows] = [WIDTH, HEIGHT].map(|size| size as usize + 2 * MARGIN as usize);
    let mut covered = vec![vec![false; columns]; rows];
    for cell in cells {
        let [left, top, right, bottom] = cell.map(|at| (at + MARGIN) as usize);
        covered[top..bottom].iter_mut().for_each(|row| row[left..right].fill(true));
    }
    let edge = |a: [usize; 2], b: [usize; 2]| [0, 1].map(|k| (a[k] + b[k] + 1) as f64 / 2.0 - f64::from(MARGIN));
    let lines = super::contour::lines([columns, rows], |[i, j]| Some(covered[j][i]), edge);
    lines.iter().map(|line| super::canvas::polyline(line)).collect()
}
