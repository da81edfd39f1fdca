//! The background for a problem with one or two variables: its objective and where it is feasible.

use super::axis::label;
use super::canvas::{Canvas, HEIGHT, Key, Pixel, WIDTH, polyline, rectangle};
use super::contour::{self, Node};
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::system::{Evaluator, Kernel, System};
use verimin_symbolic::order::Order;

const REGION: &str = r##"fill="#e1f0dc" stroke="#6aa764" fill-rule="evenodd""##;
const EQUATION: &str = r##"fill="none" stroke="#2e7d32" stroke-width="1.6""##;
const LEVEL: &str = r##"fill="none" stroke="#9aa0a6" stroke-width=".7""##;
const GRAPH: &str = r##"fill="none" stroke="#555" stroke-width="1.4""##;
const LEVELS: usize = 9;
/// A level line shorter than this many pixels is an artefact of the grid, as on a ridge.
const SPECK: f64 = 16.0;
/// The most equations that are drawn.
const EQUATIONS: usize = 8;
/// The grid is coarsened to keep to about this many operations.
const EFFORT: f64 = 5e7;

/// The problem as written, sampled at points.
pub struct Landscape<'a> {
    system: &'a System<'a>,
    evaluator: Evaluator<'a, Iv>,
    /// How far the constraints are loosened.
    slack: f64,
    /// The functions that are equations, and the values that they must have.
    equations: Vec<(usize, f64)>,
}

/// The problem at one point.
struct Sample {
    /// The objective, then the first equations' residuals. NaN where the problem is undefined.
    heights: Vec<f64>,
    /// Whether it is defined and its inequalities hold.
    permitted: bool,
}

impl<'a> Landscape<'a> {
    pub fn new(system: &'a System<'a>, slack: f64) -> Landscape<'a> {
        let equation = |function: usize| {
            let limits = system.limits[function];
            limits.equal.then(|| (function, limits.approximate().lower))
        };
        let equations = (1..system.functions()).filter_map(equation).collect();
        Landscape { system, evaluator: Evaluator::new(system), slack, equations }
    }

    fn sample(&mut self, point: &[f64]) -> Sample {
        let point: Vec<Iv> = point.iter().map(|&value| Iv::new(value, value)).collect();
        let defined = self.evaluator.eval_values(&point) > Regularity::Unknown;
        let values = self.evaluator.values();
        let value =
            |function: usize| if defined && values[function].is_bounded() { values[function].mid() } else { f64::NAN };
        let holds = |function: usize| {
            let near = |limits: Iv| {
                values[function].lo() <= limits.hi() + self.slack && limits.lo() - self.slack <= values[function].hi()
            };
            self.equations.binary_search_by_key(&function, |equation| equation.0).is_ok()
                || self.system.limits[function].outer().is_some_and(near)
        };
        let objective = if self.system.tape.negated { -value(0) } else { value(0) };
        let residuals = self.equations.iter().take(EQUATIONS).map(|&(function, target)| value(function) - target);
        Sample {
            heights: [objective].into_iter().chain(residuals).collect(),
            permitted: defined && (1..values.len()).all(holds),
        }
    }

    fn affordable_samples(&self) -> f64 {
        EFFORT / (self.system.tape.program(Kernel::Values).code.len() + self.system.functions()) as f64
    }

    fn region_meaning(&self) -> &'static str {
        match (self.equations.is_empty(), self.system.tape.variables.iter().any(|variable| variable.integer)) {
            (true, false) => "feasible region",
            (true, true) => "feasible, apart from integrality",
            (false, _) => "bounds and inequalities hold",
        }
    }

    /// Samples a problem with one variable from `lo` to `hi`.
    pub fn graph(&mut self, [lo, hi]: [f64; 2]) -> Graph {
        let count = self.affordable_samples().clamp(50.0, 2.0 * WIDTH) as usize;
        let places = (0..=count).map(|index| between(lo, hi, index as f64 / count as f64));
        Graph { samples: places.map(|x| (x, self.sample(&[x]))).collect(), meaning: self.region_meaning() }
    }

    /// Draws a problem with two variables over these ranges of the axes. If `swapped`, the second
    /// variable is the horizontal one. Labels keep away from the places that are `taken`.
    pub fn draw(&mut self, canvas: &mut Canvas, ranges: [[f64; 2]; 2], swapped: bool, mut taken: Vec<Pixel>) {
        let size = self.affordable_samples().sqrt().clamp(16.0, 200.0) as usize;
        let place =
            |node: Node| [0, 1].map(|k| between(ranges[k][0], ranges[k][1], node[k] as f64 / (size - 1) as f64));
        let meaning = self.region_meaning();
        let mut sample = |[x, y]: [f64; 2]| self.sample(&if swapped { [y, x] } else { [x, y] });
        let grid: Vec<Sample> = (0..size * size).map(|flat| sample(place([flat / size, flat % size]))).collect();
        let at = |[i, j]: Node| &grid[i * size + j];

        // A ring of nodes outside, in the places of the outermost ones, closes the region's lines.
        let inner = |node: Node| node.map(|index| index.clamp(1, size) - 1);
        let side = |node: Node| Some(node.iter().all(|index| (1..=size).contains(index)) && at(inner(node)).permitted);
        let region = contour::lines([size + 2; 2], side, |inside, outside| {
            let (mut inside, mut outside) = (place(inner(inside)), place(inner(outside)));
            for _ in 0..5 {
                let middle = [0, 1].map(|k| between(inside[k], outside[k], 0.5));
                *(if sample(middle).permitted { &mut inside } else { &mut outside }) = middle;
            }
            canvas.pixel(inside)
        });
        canvas.layer(&path(&region), REGION, Key::Area, meaning);

        let level_lines = |canvas: &Canvas, function: usize, level: f64| {
            let height = |node: Node| at(node).heights[function] - level;
            let side = |node: Node| height(node).is_finite().then(|| height(node) < 0.0);
            contour::lines([size; 2], side, |below, above| {
                let share = height(below) / (height(below) - height(above));
                canvas.pixel([0, 1].map(|k| between(place(below)[k], place(above)[k], share)))
            })
        };
        let mut drawn = Vec::new();
        for (level, text) in levels(grid.iter().map(|sample| sample.heights[0]).collect(), self.system.tape.negated) {
            let mut lines = level_lines(canvas, 0, level);
            lines.retain(|line| length(line) > SPECK);
            if let Some(spot) = free_spot(&lines, &taken) {
                canvas.label(spot, &text, r##"font-size="10" fill="#6b7075""##);
                taken.push(spot);
            }
            drawn.extend(lines);
        }
        canvas.layer(&path(&drawn), LEVEL, Key::Line, "level lines of the objective");
        let curves: Vec<_> =
            (1..grid[0].heights.len()).flat_map(|function| level_lines(canvas, function, 0.0)).collect();
        canvas.layer(&path(&curves), EQUATION, Key::Line, "an equation holds");
    }
}

/// The samples of a problem with one variable.
pub struct Graph {
    samples: Vec<(f64, Sample)>,
    meaning: &'static str,
}

impl Graph {
    /// The range of the objective, without the few extreme values that a pole gives.
    pub fn heights(&self) -> Vec<f64> {
        let sorted = finite_sorted(self.samples.iter().map(|(_, sample)| sample.heights[0]).collect());
        let Some(last) = sorted.len().checked_sub(1) else { return sorted };
        let (low, high) = (sorted[last / 20], sorted[last - last / 20]);
        vec![sorted[0].max(low - (high - low)), sorted[last].min(high + (high - low))]
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        let column = |(x, _): &(f64, Sample)| canvas.x.share(*x) * WIDTH;
        let runs = self.samples.split(|(_, sample)| !sample.permitted).filter(|run| !run.is_empty());
        let bands: String =
            runs.map(|run| rectangle([column(&run[0]), -1.0], [column(&run[run.len() - 1]), HEIGHT + 1.0])).collect();
        canvas.layer(&bands, REGION, Key::Area, self.meaning);
        let pixel = |(x, sample): &(f64, Sample)| canvas.pixel([*x, sample.heights[0]]);
        let pieces = self.samples.split(|(_, sample)| sample.heights[0].is_nan());
        let lines: Vec<_> =
            pieces.map(|piece| contour::simplified(&piece.iter().map(pixel).collect::<Vec<_>>())).collect();
        canvas.layer(&path(&lines), GRAPH, Key::Line, "objective");
    }
}

fn between(from: f64, to: f64, share: f64) -> f64 {
    if share == 1.0 { to } else { from + share * (to - from) }
}

fn path(lines: &[Vec<Pixel>]) -> String {
    lines.iter().map(|line| polyline(line)).collect()
}

fn finite_sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.retain(|value| value.is_finite());
    values.order_by(f64::total_cmp);
    values
}

/// Round levels and their labels. They share out the picture's area, and are closer together
/// towards the best values.
fn levels(heights: Vec<f64>, maximising: bool) -> Vec<(f64, String)> {
    let sorted = finite_sorted(heights);
    let quantile = |step: usize| {
        let share = (step as f64 / (LEVELS as f64 + 0.5)).powf(1.5).min(1.0);
        sorted.get(((if maximising { 1.0 - share } else { share }) * (sorted.len() as f64 - 1.0)) as usize).copied()
    };
    let level = |step: usize| {
        let (value, spacing) = (quantile(step)?, (quantile(step)? - quantile(step - 1)?).abs());
        let unit = 10_f64.powf((0.7 * spacing).log10().floor());
        let round = (value / unit).round() * unit;
        (spacing > 1e-12 * value.abs() && round.is_finite()).then(|| (round, label(round, unit)))
    };
    let mut levels: Vec<_> = (1..=LEVELS).filter_map(level).collect();
    levels.dedup_by(|a, b| a.0 == b.0);
    levels
}

/// A place on these lines for a label, away from the frame and from the other labels.
fn free_spot(lines: &[Vec<Pixel>], taken: &[Pixel]) -> Option<Pixel> {
    let room = |&[x, y]: &Pixel| {
        let frame = 2.0 * x.min(WIDTH - x).min(y).min(HEIGHT - y);
        taken.iter().fold(frame, |least, other| least.min((x - other[0]).hypot(y - other[1])))
    };
    let segments = lines.iter().filter(|line| length(line) > 150.0).flat_map(|line| line.windows(2));
    let spots = segments.map(|segment| [0, 1].map(|k| between(segment[0][k], segment[1][k], 0.5)));
    spots.max_by(|a, b| room(a).total_cmp(&room(b))).filter(|spot| room(spot) > 30.0)
}

fn length(line: &[Pixel]) -> f64 {
    line.windows(2).map(|ends| (ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1])).sum()
}
