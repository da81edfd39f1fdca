//! Encloses the unknowns by Krawczyk's test, and checks a witness as a checker will.

use super::Held;
use super::assign::Assignment;
use super::survey::linearise;
use crate::dense::{Matrix, dot};
use crate::form::{Form, Monomial};
use crate::interval::Interval;
use crate::jets::{Jets, Order};
use crate::program::{Program, is_defined};
use crate::statement::Statement;
use crate::text::{Double, Text};
use crate::{Limits, Refusal};
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::range::Range;
use verimin_symbolic::rational::{Rational, from_f64};

/// The point is nearly a root already, so Newton's method needs few steps.
const NEWTON_STEPS: usize = 4;
/// How often the box of Krawczyk's test may grow, and by how much more than the last test asked for.
const INFLATIONS: usize = 6;
const INFLATION: f64 = 2.0;

/// Why an attempt failed.
pub(super) enum Failure {
    /// These inequalities do not hold, and may if they are held.
    Violated(Vec<Held>),
    Hopeless,
}

/// A limit that has been reached is noticed again by the caller.
impl From<Refusal> for Failure {
    fn from(_: Refusal) -> Failure {
        Failure::Hopeless
    }
}

/// A witness section.
pub(super) struct Proof {
    /// The bound on the objective.
    pub upper: f64,
    program: Program,
    /// The place of each variable's value.
    values: Vec<usize>,
    root: Root,
    /// Sums of the equations, which are declared after the root.
    implied: Vec<Node>,
}

/// A square system, and a box that holds a root of it.
struct Root {
    /// The variables that are unknown, and the places of the equations.
    unknowns: Vec<usize>,
    equations: Vec<usize>,
    /// By variable.
    centres: Vec<f64>,
    radii: Vec<f64>,
    inverse: Matrix,
}

impl Root {
    /// Refines the centres, and inverts the Jacobian there.
    fn refine(&mut self, program: &Program, jets: &mut Jets, columns: &[usize], limits: Limits) -> Option<()> {
        for step in 0..NEWTON_STEPS {
            linearise(program, &self.centres, jets);
            let mut jacobian = Matrix::zero(self.equations.len());
            for (row, &place) in self.equations.iter().enumerate() {
                let gradient = jets.0[place].gradient.iter();
                gradient.for_each(|&(index, entry)| jacobian[row][columns[index as usize]] = entry.mid());
            }
            if step < 2 {
                self.inverse = jacobian.inverse(|| limits.is_over())?;
            }
            let residuals: Vec<f64> = self.equations.iter().map(|&place| jets.0[place].value.mid()).collect();
            for (row, &index) in self.unknowns.iter().enumerate() {
                self.centres[index] -= dot(&self.inverse[row], &residuals);
            }
        }
        self.centres.iter().all(|centre| centre.is_finite()).then_some(())
    }

    fn range(&self, index: usize) -> Interval {
        (Range::point(self.centres[index]) + Range { lo: -self.radii[index], hi: self.radii[index] }).into()
    }

    /// The equations' jets on the present box, and every node's range. Fails unless all is defined and smooth.
    fn enclose(&self, found: &Assignment, program: &Program, jets: &mut Jets) -> Option<Vec<Interval>> {
        let (mut ranges, needed) = (Vec::new(), program.below(self.equations.iter().copied()));
        for (place, node) in program.nodes.iter().enumerate() {
            if let Node::Variable(index) = *node {
                ranges.push(self.range(index as usize));
                jets.0[place].make_leaf(index as usize, ranges[place]);
                continue;
            }
            ranges.push(program.first_range(place, &ranges, &found.algebra).filter(|_| is_defined(node, &ranges))?);
            if needed[place] {
                jets.step(place, &program.ops[place], ranges[place], Order::First)?;
            }
        }
        Some(ranges)
    }

    /// Finds radii that pass Krawczyk's test, and returns each node's range.
    fn prove(&mut self, found: &Assignment, program: &Program) -> Option<Vec<Interval>> {
        let (mut jets, mut columns) = (Jets::new(program.len()), vec![0; self.centres.len()]);
        self.unknowns.iter().enumerate().for_each(|(column, &index)| columns[index] = column);
        self.refine(program, &mut jets, &columns, found.algebra.limits)?;
        self.enclose(found, program, &mut jets)?;
        let residuals: Vec<Interval> = self.equations.iter().map(|&place| jets.0[place].value).collect();
        for _ in 0..INFLATIONS {
            let (ranges, mut radii) = (self.enclose(found, program, &mut jets)?, self.radii.clone());
            let mut is_inside = true;
            for (row, &index) in self.unknowns.iter().enumerate() {
                found.algebra.limits.check().ok()?;
                let (mut step, mut contraction) = (Interval::ZERO, vec![Interval::ZERO; self.unknowns.len()]);
                contraction[row] = Interval::ONE;
                for (k, &weight) in self.inverse[row].iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                    step += residuals[k].scaled(-weight);
                    for &(leaf, entry) in &jets.0[self.equations[k]].gradient {
                        contraction[columns[leaf as usize]] += entry.scaled(-weight);
                    }
                }
                for (&entry, &other) in contraction.iter().zip(&self.unknowns) {
                    step += entry * (self.range(other) - Interval::point(self.centres[other]));
                }
                // A checker may add each term to the centre in turn, and round each time.
                let rounding = (self.unknowns.len() + 2) as f64 * 2.0 * f64::EPSILON * self.centres[index].abs();
                let reach = 1.1 * step.mag() + rounding + 1e-100;
                is_inside &= reach < self.radii[index];
                radii[index] = radii[index].max(INFLATION * reach);
            }
            if is_inside {
                return Some(ranges);
            }
            self.radii = Some(radii).filter(|radii| radii.iter().all(|radius| radius.is_finite()))?;
        }
        None
    }
}

/// The equations' forms in echelon form, each with its leading monomial and the sum of equations that it is.
struct Span(Vec<(Monomial, Form, Form)>);

impl Span {
    /// What is left of a form when a sum of the equations is taken from it, and that sum, in their places as atoms.
    fn reduce(&self, form: &Form) -> (Form, Form) {
        let (mut rest, mut taken) = (form.clone(), Form::default());
        for (leading, row, sum) in &self.0 {
            let share = rest.coefficient(leading) / row.coefficient(leading);
            if !share.is_zero() {
                rest.add(&-&share, row);
                taken.add(&share, sum);
            }
        }
        (rest, taken)
    }

    fn push(&mut self, place: usize, form: &Form) {
        let ((rest, taken), mut sum) = (self.reduce(form), Form::atom(place as u32));
        sum.add(&Rational::NEG_ONE, &taken);
        if let Some(leading) = rest.terms().last().map(|term| term.0.clone()).filter(|leading| !leading.is_empty()) {
            self.0.push((leading, rest, sum));
        }
    }
}

impl Assignment<'_> {
    pub fn prove(mut self, statement: &Statement) -> Result<Proof, Failure> {
        let mut equations = Vec::new();
        for held in &self.equations {
            let body = self.copies[statement.constraints[held.constraint].body.index()];
            equations.push(self.algebra.add(Node::Sum { constant: -&held.limit, terms: vec![(Rational::ONE, body)] })?);
        }
        let written = statement.conditions().chain([statement.objective]).map(|id| self.copies[id.index()]);
        let program = Program::new(&self.algebra.graph, written.chain(self.values.clone()).chain(equations.clone()));
        let mut root = Root {
            unknowns: self.unknowns.clone(),
            equations: equations.iter().map(|&id| program.place(id)).collect(),
            centres: self.point.clone(),
            radii: vec![0.0; self.point.len()],
            inverse: Matrix::zero(0),
        };
        let ranges = root.prove(&self, &program).ok_or(Failure::Hopeless)?;

        let (mut span, mut implied, mut violated) = (None, Vec::new(), Vec::new());
        for (constraint, own) in statement.constraints.iter().enumerate() {
            let body = self.copies[own.body.index()];
            let (form, range) = (self.algebra.form(body), ranges[program.place(body)]);
            let missed = |[lo, hi]: [Option<Rational>; 2]| {
                let below = own.lower.clone().filter(|limit| lo.is_none_or(|lo| lo < *limit));
                below.or(own.upper.clone().filter(|limit| hi.is_none_or(|hi| hi > *limit)))
            };
            let known = form
                .value()
                .map_or([from_f64(range.lo), from_f64(range.hi)], |value| [Some(value.clone()), Some(value)]);
            let Some(limit) = missed(known) else { continue };
            if self.equations.iter().any(|held| held.constraint == constraint)
                && missed([Some(limit.clone()), Some(limit.clone())]).is_none()
            {
                continue;
            }
            let span = span.get_or_insert_with(|| {
                let mut span = Span(Vec::new());
                equations
                    .iter()
                    .take_while(|_| !self.algebra.limits.is_over())
                    .for_each(|&id| span.push(program.place(id), self.algebra.form(id)));
                span
            });
            self.algebra.limits.check()?;
            let (rest, sum) = span.reduce(form);
            if missed([rest.value(), rest.value()]).is_none() {
                let terms = sum.terms().map(|(monomial, share)| (share.clone(), Id(monomial[0].0))).collect();
                implied.push(Node::Sum { constant: Rational::ZERO, terms });
            } else if own.is_equation() {
                return Err(Failure::Hopeless);
            } else {
                violated.push(Held { constraint, limit });
            }
        }
        let upper = ranges[program.place(self.copies[statement.objective.index()])].hi;
        if !violated.is_empty() {
            return Err(Failure::Violated(violated));
        } else if !upper.is_finite() {
            return Err(Failure::Hopeless);
        }
        Ok(Proof { upper, values: self.values.iter().map(|&id| program.place(id)).collect(), program, root, implied })
    }
}

impl Proof {
    pub fn write(&self, text: &mut Text) {
        let Root { unknowns, equations, centres, radii, inverse } = &self.root;
        text.line(format_args!("witness"));
        for node in &self.program.nodes {
            if let Node::Variable(index) = *node {
                let [centre, radius] = [centres, radii].map(|all| Double(all[index as usize]));
                text.declare(format_args!("unknown {centre} {radius}"));
            } else {
                text.node(node, 0);
            }
        }
        self.values.iter().enumerate().for_each(|(index, place)| text.line(format_args!("set {index} {place}")));
        if unknowns.is_empty() {
            return;
        }
        text.put(format_args!("root"));
        unknowns
            .iter()
            .zip(equations)
            .for_each(|(&index, place)| text.put(format_args!(" {} {place}", self.values[index])));
        text.end_line();
        for row in 0..inverse.order {
            text.put(format_args!("inverse"));
            let entries = inverse[row].iter().enumerate().filter(|entry| *entry.1 != 0.0);
            entries.for_each(|(column, &entry)| text.put(format_args!(" {column} {}", Double(entry))));
            text.end_line();
        }
        self.implied.iter().for_each(|node| text.node(node, 0));
    }
}
