//! The picture of all minimisers: the public method, and the choice of what it shows.

use super::axis::Axis;
use super::canvas::{Canvas, Key, cross};
use super::cover::{self, Shadow};
use super::landscape::Landscape;
use crate::api::solution::Summary;
use crate::trusted::arith::mode;
use crate::trusted::engine::definition::Instance;
use crate::trusted::system::System;
use crate::{Error, ErrorKind, Interval, Minimizers, Status};

/// Beyond this, an end of a box is taken for unbounded when the view is chosen.
const FAR: f64 = 1e30;
/// A variable's whole range is shown unless it is this many times wider than what is in it.
const ZOOM: f64 = 40.0;

impl<P> Minimizers<P> {
    /// A picture of the clusters, projected on two scalar variables such as `"x"` and `"c[2]"`, as
    /// the text of an SVG file. Name one variable twice to draw the objective against it.
    ///
    /// The witness is marked. For a problem with two variables the picture also has level lines and
    /// the feasible region, which are sampled and prove nothing. Its design may change.
    ///
    /// ```
    /// use verimin::{Model, Problem};
    /// let model = Model::parse("var x in [-2, 2]; var y in [-1, 1]; minimize (x^2 - 1)^2 + y^2;")?;
    /// let picture = model.minimizers()?.to_svg("x", "y")?;
    /// assert!(picture.contains("2 clusters hold every global minimiser"));
    /// # Ok::<(), verimin::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a name is not that of a scalar variable.
    pub fn to_svg(&self, horizontal: &str, vertical: &str) -> Result<String, Error> {
        mode::standard(|| {
            let names: Vec<String> = self.instance.definition.variable_names().collect();
            let (x, y) = (find_variable(&names, horizontal)?, find_variable(&names, vertical)?);
            let shadows = self.clusters().iter().map(|cluster| {
                let flat =
                    |ranges: &[Interval]| [ranges[x], if x == y { cluster.objective() } else { ranges[y] }].map(ends);
                let region = cluster.region().map(|region| if x == y { flat(cluster.hull()) } else { flat(region) });
                Shadow { hull: flat(cluster.hull()), boxes: cluster.boxes().map(flat).collect(), region }
            });
            let witness = self.solution().witness().map(|witness| {
                [witness.point()[x], if x == y { witness.objective().mid() } else { witness.point()[y] }]
            });
            let scene = Scene {
                instance: &self.instance,
                summary: &self.solution().summary,
                shadows: shadows.collect(),
                witness,
            };
            Ok(scene.draw([x, y], &names, self.is_tight()))
        })
    }
}

/// The index of the scalar variable with this name.
///
/// # Errors
/// If there is none. The message lists some that there are.
pub fn find_variable(names: &[String], name: &str) -> Result<usize, Error> {
    names.iter().position(|known| known == name).ok_or_else(|| {
        let known: Vec<String> = names.iter().take(8).map(|known| format!("`{known}`")).collect();
        let more = if names.len() > known.len() { ", …" } else { "" };
        let message =
            format!("there is no scalar variable `{name}` to plot; the problem has {}{more}", known.join(", "));
        Error::new(ErrorKind::Argument, message)
    })
}

fn ends(range: Interval) -> [f64; 2] {
    [range.inf(), range.sup()]
}

/// A result, projected on the axes.
struct Scene<'a> {
    instance: &'a Instance,
    summary: &'a Summary,
    shadows: Vec<Shadow>,
    witness: Option<[f64; 2]>,
}

impl Scene<'_> {
    fn draw(&self, [x, y]: [usize; 2], names: &[String], tight: bool) -> String {
        let system = self.instance.written();
        let mut landscape = Landscape::new(&system, self.summary.relaxation.unwrap_or(0.0));
        // An axis, and the part of it that is within its variable's bounds.
        let axis = |j: usize, direction: usize| {
            let [lower, upper] = bounds(&system, j);
            let [lo, hi] = view([lower, upper], self.content(direction));
            let axis = Axis::linear(&names[j], lo, hi, system.is_integer(j));
            let inside = [axis.lo, axis.hi].map(|end| end.clamp(lower, upper));
            (axis, inside)
        };
        let (horizontal, across) = axis(x, 0);
        let mut canvas;
        if x == y {
            let graph = (names.len() == 1).then(|| landscape.graph(across));
            let heights = self.content(1).chain(graph.iter().flat_map(|graph| graph.heights()));
            let [lo, hi] = extent(heights).unwrap_or([0.0; 2]);
            canvas = Canvas::new(horizontal, Axis::linear("objective", lo, hi, false));
            graph.iter().for_each(|graph| graph.draw(&mut canvas));
        } else {
            let (vertical, up) = axis(y, 1);
            canvas = Canvas::new(horizontal, vertical);
            if names.len() == 2 {
                let taken = cover::landmarks(&canvas, &self.shadows);
                landscape.draw(&mut canvas, [across, up], x > y, taken);
            }
        }

        let constant = system.tape.row(0).is_empty();
        let kind = match self.summary.maximising {
            _ if constant => "solution",
            true => "maximiser",
            false => "minimiser",
        };
        cover::draw(&mut canvas, &self.shadows, kind);
        let mark = self.witness.map(|point| cross(canvas.nearest_pixel(point))).unwrap_or_default();
        canvas.layer(
            &mark,
            r##"fill="none" stroke="#111" stroke-width="1.5""##,
            Key::Cross,
            "witness, proven feasible",
        );
        canvas.finish(&self.heading(kind), &self.subheading(constant, tight))
    }

    /// The coordinates along an axis that the picture should show.
    fn content(&self, axis: usize) -> impl Iterator<Item = f64> {
        let boxes = self.shadows.iter().flat_map(|shadow| &shadow.boxes).flat_map(move |flat| flat[axis]);
        boxes.filter(|end| end.abs() < FAR).chain(self.witness.map(|point| point[axis]))
    }

    fn heading(&self, kind: &str) -> String {
        let global = if kind == "solution" { "" } else { "global " };
        let relaxed = if self.summary.relaxation.is_some() { "Relaxed: " } else { "" };
        match self.shadows.len() {
            0 if self.summary.status == Status::Infeasible => format!("{relaxed}No point is feasible"),
            0 => format!("{relaxed}There is no {global}{kind}"),
            1 => format!("{relaxed}1 cluster holds every {global}{kind}"),
            count => format!("{relaxed}{count} clusters hold every {global}{kind}"),
        }
    }

    fn subheading(&self, constant: bool, tight: bool) -> String {
        let Summary { status, lower, upper, maximising, .. } = *self.summary;
        let mut parts = vec![status.to_string().replace('_', " ")];
        if status != Status::Infeasible {
            let name = if maximising { "maximum" } else { "minimum" };
            parts.extend((!constant).then(|| format!("{name} in {:.8}", Interval::new(lower, upper))));
            parts.extend((!tight).then(|| "the cover is not tight".into()));
        }
        parts.join("; ")
    }
}

/// A variable's bounds, or the whole line if they cross.
fn bounds(system: &System, variable: usize) -> [f64; 2] {
    system.bounds[variable].outer().map_or([f64::NEG_INFINITY, f64::INFINITY], |range| [range.lo(), range.hi()])
}

fn extent(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values.filter(|value| value.is_finite()).map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// The finite part of a variable's bounds to show: all, unless the content would be lost in it.
fn view([lower, upper]: [f64; 2], content: impl Iterator<Item = f64>) -> [f64; 2] {
    let near_bounds = || extent([lower, upper].into_iter().filter(|end| end.abs() < FAR));
    let [lo, hi] = extent(content).or_else(near_bounds).unwrap_or([0.0_f64.clamp(lower, upper); 2]);
    let size = lo.abs().max(hi.abs()).max(1.0);
    let reach = if hi - lo > 1e-3 * size { hi - lo } else { 2.0 * size };
    let shown = if upper - lower <= ZOOM * reach { [lower, upper] } else { [lo - reach / 2.0, hi + reach / 2.0] };
    shown.map(|end| end.clamp(lower, upper).clamp(-1e300, 1e300))
}
