//! The result of a search for all minimisers.

use super::interval::Interval;
use super::problem::{Problem, Vars, named};
use super::solution::{Solution, Status};
use crate::trusted::arith::decimal::directed;
use crate::trusted::arith::mode;
use crate::trusted::engine::definition::Instance;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

/// A report lists this many clusters, unless it is printed with `{:#}`.
const LISTED: usize = 50;
/// It lists fewer if they would take more lines than this, which nobody reads and which take long to print.
const MOST_LINES: usize = 50_000;

/// Where the global minimisers of the problem `P` are, or its maximisers when maximising, or its
/// solutions if it has no objective. It prints as a report.
///
/// **Under every status the clusters hold every global minimiser**; and, with
/// [`Options::epsilon`](crate::Options::epsilon) and [`Options::delta`](crate::Options::delta),
/// every point that is so nearly optimal and feasible. A cluster need not hold one.
///
/// ```
/// use verimin::{Model, Problem};
/// let wells = Model::parse("var x in [-2, 2]; minimize (x^2 - 1)^2;")?.minimizers()?;
/// assert_eq!(wells.clusters().len(), 2);
/// assert!(wells.clusters()[0].hull()[0].contains(-1.0));
/// # Ok::<(), verimin::Error>(())
/// ```
pub struct Minimizers<P> {
    solution: Solution<P>,
    clusters: Vec<Cluster<P>>,
    pub(crate) instance: Instance,
    epsilon_max: f64,
    delta_max: f64,
    tight: bool,
}

/// Boxes that touch one another, or nearly do. Each has a scalar variable at a time, in the order declared.
pub struct Cluster<P> {
    place: Place,
    lengths: Arc<[usize]>,
    problem: PhantomData<fn() -> P>,
}

/// A cluster, apart from the type of its problem.
#[derive(Clone)]
pub(crate) struct Place {
    pub hull: Vec<Interval>,
    pub boxes: Vec<Vec<Interval>>,
    pub objective: Interval,
    pub region: Option<Vec<Interval>>,
}

/// The clusters, and what is proven of all their points.
pub(crate) struct Cover {
    pub clusters: Vec<Place>,
    pub epsilon_max: f64,
    pub delta_max: f64,
    pub tight: bool,
}

impl<P> Minimizers<P> {
    pub(crate) fn new(instance: &Instance, solution: Solution<P>, cover: Cover) -> Self {
        let Cover { clusters, epsilon_max, delta_max, tight } = cover;
        let lengths = instance.definition.lengths();
        let clusters = clusters
            .into_iter()
            .map(|place| Cluster { place, lengths: lengths.clone(), problem: PhantomData })
            .collect();
        Minimizers { solution, clusters, instance: instance.clone(), epsilon_max, delta_max, tight }
    }

    /// The bounds on the optimum, the witness and the effort.
    #[must_use]
    pub fn solution(&self) -> &Solution<P> {
        &self.solution
    }

    /// How the search ended. A limit that stopped it is named even if the gap had closed.
    #[must_use]
    pub fn status(&self) -> Status {
        self.solution.status()
    }

    /// A proven lower bound on the optimum.
    #[must_use]
    pub fn lower_bound(&self) -> f64 {
        self.solution.lower_bound()
    }

    /// A proven upper bound on the optimum.
    #[must_use]
    pub fn upper_bound(&self) -> f64 {
        self.solution.upper_bound()
    }

    /// The clusters, in the order of their midpoints.
    #[must_use]
    pub fn clusters(&self) -> &[Cluster<P>] {
        &self.clusters
    }

    /// Whether the boxes fit as closely as was asked: [`Minimizers::epsilon_max`] and
    /// [`Minimizers::delta_max`] are within the options of the same names.
    #[must_use]
    pub fn is_tight(&self) -> bool {
        self.tight
    }

    /// No point of any box has an objective worse than the optimum by more than this.
    #[must_use]
    pub fn epsilon_max(&self) -> f64 {
        self.epsilon_max
    }

    /// No point of any box where the functions are defined violates a constraint by more than this.
    #[must_use]
    pub fn delta_max(&self) -> f64 {
        self.delta_max
    }
}

impl<P> Cluster<P> {
    /// The smallest box that contains the cluster.
    #[must_use]
    pub fn hull(&self) -> &[Interval] {
        &self.place.hull
    }

    /// The boxes. There is one at least.
    pub fn boxes(&self) -> impl ExactSizeIterator<Item = &[Interval]> {
        self.place.boxes.iter().map(Vec::as_slice)
    }

    /// The objective at the points sought in this cluster. If it is unique, that is at its minimiser.
    #[must_use]
    pub fn objective(&self) -> Interval {
        self.place.objective
    }

    /// Whether the hull is proven to hold exactly one local minimiser, or exactly one solution if
    /// there is no objective. If it is the only cluster, that point is the global minimiser.
    #[must_use]
    pub fn is_unique(&self) -> bool {
        self.place.region.is_some()
    }

    /// For a unique cluster, a box about it in which every other feasible point is proven to be
    /// strictly worse; so with no objective, in which there is no other solution.
    #[must_use]
    pub fn region(&self) -> Option<&[Interval]> {
        self.place.region.as_deref()
    }
}

impl<P: Problem> Cluster<P> {
    /// The hull, under the variables' own names.
    #[must_use]
    pub fn vars(&self) -> Vars<P> {
        named::<P, _>(&self.place.hull, &self.lengths)
    }
}

impl<P> Clone for Cluster<P> {
    fn clone(&self) -> Self {
        Cluster { place: self.place.clone(), lengths: self.lengths.clone(), problem: PhantomData }
    }
}

impl<P> Clone for Minimizers<P> {
    fn clone(&self) -> Self {
        let (solution, clusters) = (self.solution.clone(), self.clusters.clone());
        Minimizers { solution, clusters, instance: self.instance.clone(), ..*self }
    }
}

impl<P> fmt::Debug for Cluster<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut out = out.debug_struct("Cluster");
        out.field("hull", &self.place.hull).field("boxes", &self.place.boxes.len());
        out.field("objective", &self.place.objective).field("region", &self.place.region).finish()
    }
}

impl<P> fmt::Debug for Minimizers<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut out = out.debug_struct("Minimizers");
        out.field("solution", &self.solution).field("clusters", &self.clusters);
        out.field("epsilon_max", &self.epsilon_max).field("delta_max", &self.delta_max);
        out.field("tight", &self.tight).finish()
    }
}

impl<P> fmt::Display for Minimizers<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (summary, digits) = (&self.solution.summary, out.precision().unwrap_or(super::report::DIGITS));
        self.solution.write_heading(out, true)?;
        let (count, kind) = (self.clusters.len(), if summary.maximising { "maximiser" } else { "minimiser" });
        let has_objective = self.solution.has_objective();
        let [every, one] =
            ["global", "local"].map(|scope| if has_objective { format!("{scope} {kind}") } else { "solution".into() });
        if count > 0 {
            let verb = if count == 1 { "cluster holds" } else { "clusters hold" };
            writeln!(out, "cover     {count} {verb} every {every}")?;
            let [epsilon, delta] = [self.epsilon_max, self.delta_max].map(|reached| directed(reached, true, 2));
            let verdict = if self.tight { "tight    " } else { "NOT tight" };
            let optimum = if has_objective { format!("the optimum by at most {epsilon}, and ") } else { String::new() };
            writeln!(out, "{verdict} each of their points misses {optimum}the constraints by at most {delta}")?;
        }
        let names: Vec<String> = self.instance.definition.variable_names().collect();
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let listed =
            if out.alternate() { count } else { count.min((MOST_LINES / names.len().max(1)).clamp(1, LISTED)) };
        for (cluster, number) in self.clusters[..listed].iter().zip(1..) {
            let content = match cluster.place.boxes.len() {
                _ if cluster.is_unique() => format!("exactly one {one}"),
                1 => "1 box that is not ruled out".to_string(),
                boxes => format!("{boxes} boxes that are not ruled out"),
            };
            let value = has_objective.then(|| format!(", objective in {:.digits$}", cluster.place.objective));
            writeln!(out, "cluster {number}: {content}{}", value.unwrap_or_default())?;
            for (j, (name, range)) in names.iter().zip(&cluster.place.hull).enumerate() {
                write!(out, "  {name:width$}  {range:.digits$}")?;
                if let Some(region) = &cluster.place.region {
                    write!(
                        out,
                        "  {} in {}",
                        if has_objective { "best" } else { "alone" },
                        mode::standard(|| inward(region[j], digits))
                    )?;
                }
                writeln!(out)?;
            }
        }
        if listed < count {
            writeln!(out, "and {} more clusters", count - listed)?;
        }
        summary.stats.write_footer(out)
    }
}

/// A region's range with its ends rounded inward, since the claim is about all its points.
fn inward(range: Interval, most: usize) -> String {
    let size = range.inf().abs().max(range.sup().abs()) / range.width();
    let digits = (3 + size.log10().clamp(0.0, 14.0) as usize).min(most.max(3));
    match range.width() {
        0.0 => format!("{range}"),
        _ => format!("[{}, {}]", directed(range.inf(), true, digits), directed(range.sup(), false, digits)),
    }
}
