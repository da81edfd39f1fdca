//! Which variables of an `.nl` file are integers.
//!
//! The file has only counts. Its variables come in groups, each ending with its integers: nonlinear
//! in both the constraints and the objective, in the constraints only, in the objective only, and
//! linear. JuMP sizes and orders the two middle groups otherwise than AMPL and Pyomo do, so each
//! layout is checked against where the variables really occur. If that does not settle the matter,
//! the file is refused unless the user names its writer: a guess could prove bounds for another problem.

use super::header::Header;
use super::{Function, Result, Writer};
use crate::Diagnostic;
use std::ops::Range;

/// The header's counts.
pub(super) struct Counts {
    /// The nonlinear constraints, which come first.
    pub nonlinear_constraints: usize,
    pub nonlinear_objectives: usize,
    /// The variables that are nonlinear in both, in the constraints and in the objective.
    pub nonlinear: [usize; 3],
    /// Here the last two leave the first out.
    pub nonlinear_integers: [usize; 3],
    pub linear_binaries: usize,
    pub linear_integers: usize,
}

/// The three nonlinear groups: in both, in the constraints only, in the objective only.
type Layout = [Range<usize>; 3];

/// How a variable occurs in the nonlinear constraints, or in a nonlinear objective.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Occurs {
    Never,
    InLinearPart,
    InExpression,
}

/// The integers among the variables, as ranges, and the binary ones among those.
pub(super) fn find(
    header: &Header,
    functions: &[Function],
    writer: Option<Writer>,
) -> Result<([Range<usize>; 4], Range<usize>)> {
    let (counts, variables) = (&header.counts, header.ampl.variables);
    let [both, constraints, objective] = counts.nonlinear;
    let misfit = || Diagnostic::new("the header's counts of nonlinear and integer variables do not fit the .nl file");
    let discrete = counts.linear_binaries.saturating_add(counts.linear_integers);
    let linear = variables.checked_sub(discrete).filter(|_| both <= constraints).ok_or_else(misfit)?;
    let integers = |layout: &Layout| {
        let fits = layout
            .iter()
            .zip(counts.nonlinear_integers)
            .all(|(group, count)| count <= group.len() && group.end <= linear);
        fits.then(|| [0, 1, 2].map(|group| layout[group].end - counts.nonlinear_integers[group]..layout[group].end))
    };

    let ampl = [0..both, both..constraints, constraints..constraints.max(objective)];
    // The layouts differ only in where they put the variables of a nonlinear objective.
    let linear_objective = counts.nonlinear_objectives == 0
        && functions.get(header.ampl.constraints).is_none_or(|objective| objective.in_expression.is_empty());
    // JuMP writes exactly one objective, and no defined variables.
    let not_by_jump = header.ampl.objectives != 1 || header.defined_variables > 0;
    let nonlinear = if linear_objective || counts.nonlinear_integers[1..] == [0, 0] || not_by_jump {
        integers(&ampl)
    } else {
        let end = constraints.saturating_add(objective.saturating_sub(both));
        let jump = if objective > constraints {
            [0..both, both..constraints, constraints..end]
        } else {
            [0..both, objective..end, both..objective]
        };
        let occurs = occurrences(header, functions);
        // AMPL and Pyomo group by the expressions alone. JuMP counts their linear parts too.
        let by_ampl = integers(&ampl).filter(|_| agrees(&ampl, &occurs, Occurs::InExpression));
        let by_jump = integers(&jump).filter(|_| agrees(&jump, &occurs, Occurs::InLinearPart));
        let members = |ranges: &Layout| ranges.clone().into_iter().flatten();
        match (by_ampl, by_jump) {
            (Some(_), None) if writer == Some(Writer::Jump) => return Err(other_writer()),
            (None, Some(_)) if writer == Some(Writer::Ampl) && !header.commented => return Err(other_writer()),
            _ if writer == Some(Writer::Ampl) => integers(&ampl),
            (_, by_jump) if writer == Some(Writer::Jump) => by_jump,
            // JuMP writes no comments.
            (Some(a), Some(b)) if !header.commented && !members(&a).eq(members(&b)) => {
                return Err(Diagnostic::new(
                    "AMPL's and JuMP's conventions disagree on which variables of this .nl file are integers; \
                     name the tool that wrote it with the option `writer=jump` or `writer=ampl` (as a flag, \
                     `--writer jump`)",
                ));
            }
            (a, b) => a.or(b),
        }
    };
    let [a, b, c] = nonlinear.ok_or_else(misfit)?;
    Ok(([a, b, c, linear..variables], linear..linear + counts.linear_binaries))
}

fn other_writer() -> Diagnostic {
    Diagnostic::new("the variables of this .nl file are not in the order of the `writer` named; leave that option out")
}

/// For each variable, how it occurs in the nonlinear constraints and in a nonlinear objective.
/// Needs a file without defined variables.
///
/// JuMP calls a quadratic nonlinear even if it has no quadratic term, and then only the header shows it.
fn occurrences(header: &Header, functions: &[Function]) -> Vec<[Occurs; 2]> {
    let mut occurs = vec![[Occurs::Never; 2]; header.ampl.variables];
    for (index, function) in functions.iter().enumerate() {
        let side = usize::from(index >= header.ampl.constraints);
        let declared = [index < header.counts.nonlinear_constraints, header.counts.nonlinear[2] > 0][side];
        if !declared && function.in_expression.is_empty() {
            continue;
        }
        for (variables, how) in
            [(&function.in_linear_part, Occurs::InLinearPart), (&function.in_expression, Occurs::InExpression)]
        {
            variables.iter().for_each(|&variable| occurs[variable][side] = how.max(occurs[variable][side]));
        }
    }
    occurs
}

/// Whether every variable that a layout calls nonlinear occurs there, and every other occurs less than `counted`.
fn agrees([both, constraints, objective]: &Layout, occurs: &[[Occurs; 2]], counted: Occurs) -> bool {
    occurs.iter().enumerate().all(|(variable, occurs)| {
        [constraints, objective].into_iter().zip(occurs).all(|(only, &occurs)| {
            if both.contains(&variable) || only.contains(&variable) { occurs > Occurs::Never } else { occurs < counted }
        })
    })
}
