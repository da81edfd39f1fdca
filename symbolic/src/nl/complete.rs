//! Whether an `.nl` file holds all that its header promises.
//!
//! The format has no end mark, so a file that is cut between two segments would otherwise pass for a different problem.

use super::Reader;

impl Reader<'_> {
    /// What the header promises and the segments lack.
    pub(super) fn missing(&self) -> Option<String> {
        let constraints = self.header.ampl.constraints;
        if let Some(index) = self.functions.iter().position(|function| function.nonlinear.is_none()) {
            return Some(if index < constraints {
                format!("it has no segment C{index}")
            } else {
                format!("it has no segment O{}", index - constraints)
            });
        }
        if let Some(index) = self.logical.iter().position(Option::is_none) {
            return Some(format!("it has no segment L{index}"));
        }
        if self.bounds.is_empty() {
            return Some("it has no segment b".into());
        }
        if self.ranges.len() < constraints {
            return Some("it has no segment r".into());
        }
        let [mut jacobian, gradient] = self.linear_terms;
        if jacobian < self.header.linear_terms[0] && self.omits_nonlinear_rows() {
            jacobian += self.unlisted_terms();
        }
        let mut counts = [("J", jacobian), ("G", gradient)].into_iter().zip(self.header.linear_terms);
        let ((segment, found), declared) = counts.find(|((_, found), declared)| found != declared)?;
        Some(format!("its {segment} segments account for {found} terms, and its header declares {declared}"))
    }

    /// Whether the writer is one, such as SCIP, that gives a nonlinear constraint no `J` segment, but counts its
    /// variables in the header.
    ///
    /// A file of another writer that is cut before its `J` segments looks much the same, but has lost linear terms.
    /// Those writers put a `k` segment before the `J` segments, and the `G` segment after them. Where there is no `G`
    /// to show that the end was reached, SCIP is known by its header, which has as many nonlinear variables in the
    /// objective as in the constraints, although its objective is linear.
    fn omits_nonlinear_rows(&self) -> bool {
        let counts = &self.header.counts;
        let [both, in_constraints, in_objective] = counts.nonlinear;
        let by_scip = counts.nonlinear_objectives == 0 && both == 0 && in_objective == in_constraints;
        !self.has_column_counts && (self.linear_terms[1] > 0 || by_scip)
    }

    /// The variables in the expressions of the constraints that have no `J` segment, counted once for each.
    fn unlisted_terms(&self) -> usize {
        let unlisted = self.functions[..self.header.ampl.constraints].iter().filter(|row| row.linear.is_none());
        unlisted.map(|row| row.in_expression.iter().collect::<std::collections::HashSet<_>>().len()).sum()
    }
}
