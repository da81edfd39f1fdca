//! The `.sol` file, in its text form, which callers accept for binary `.nl` files too.

use crate::json::Bound;
use verimin::__private::describe_conflict;
use verimin::{Model, Solution, Status};
use verimin_symbolic::AmplHeader;
use verimin_symbolic::model::Sense;
use verimin_symbolic::nl::Writer;

/// The message lists this many constraints of a conflict, since callers show it whole.
const LISTED: usize = 20;
/// JuMP takes the point of a search that was stopped for feasible only if the message has these words, whatever the
/// result code (`_interpret_status` in MathOptInterface).
const FEASIBLE_AT_LIMIT: &str = "time limit, feasible solution";
const UNNAMED: &str = "names such as `v0` and `#1` are places in the .nl file; for your own names, pass \
                       symbolic_solver_labels=True in Pyomo, or set `option verimin_auxfiles rc;` in AMPL";

/// AMPL's `solve_result_num`: below 100 is solved, the 100s are solved with a reservation, the 200s
/// infeasible, the 300s unbounded, and the 400s stopped early, from 470 on without a feasible point.
fn result_code(solution: &Solution<Model>) -> u32 {
    let stopped = if solution.witness().is_some() { 400 } else { 470 };
    match solution.status() {
        Status::Optimal if solution.relaxation().is_some() => 100,
        Status::Optimal => 0,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::TimeLimit => stopped,
        Status::NodeLimit => stopped + 1,
        Status::MemoryLimit => stopped + 2,
        Status::Cancelled => stopped + 3,
        _ => stopped + 4,
    }
}

/// What goes back to the modelling tool.
pub struct Answer<'a> {
    pub solution: &'a Solution<Model>,
    pub header: &'a AmplHeader,
    /// For the model's constraints, of which the file's are the first.
    pub duals: Option<Vec<f64>>,
    /// The tool, if the user has named it.
    pub writer: Option<Writer>,
}

impl Answer<'_> {
    fn heading(&self) -> String {
        let (status, code) = (self.solution.status(), result_code(self.solution));
        let gloss = match status {
            _ if !(400..470).contains(&code) => String::new(),
            Status::TimeLimit => format!(" ({FEASIBLE_AT_LIMIT})"),
            _ if self.writer == Some(Writer::Jump) => format!(" (reported to JuMP as: {FEASIBLE_AT_LIMIT})"),
            _ => " (feasible solution)".into(),
        };
        format!("verimin {}: {status}{gloss}", env!("CARGO_PKG_VERSION"))
    }

    /// What was proven, in lines that are not empty: an empty one would end the message in the file.
    pub fn message(&self, warnings: &[String]) -> String {
        let (solution, mut lines) = (self.solution, vec![self.heading()]);
        if let Some(slack) = solution.relaxation() {
            lines.push(format!("NOT the problem as written, since every constraint is loosened by {slack:e}"));
        }
        if solution.status() == Status::Infeasible {
            lines.push("it is proven that no point satisfies the constraints".into());
        } else {
            let (lower, upper) = (Bound::lower(solution.lower_bound()), Bound::upper(solution.upper_bound()));
            lines.push(format!("the optimum is proven to lie in [{}, {}]", lower.decimal(), upper.decimal()));
            lines.push(match solution.witness() {
                Some(witness) => format!("the values round a point that is proven feasible by {}", witness.method()),
                None => "no point has been proven feasible".into(),
            });
        }
        lines.extend(self.duals.as_ref().map(|_| "the dual values are estimates".into()));
        lines.extend(solution.conflict().map(|labels| describe_conflict(labels, LISTED)));
        lines.extend(solution.advice().map(String::from));
        lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
        if !self.header.named && lines.iter().any(|line| has_numbered_name(line)) {
            lines.push(UNNAMED.into());
        }
        lines.push(format!("{} node(s) in {:.3} s", solution.stats().nodes, solution.stats().elapsed.as_secs_f64()));
        lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
    }

    /// The message, the `.nl` file's options, the counts, the duals, the witness's point and the result code.
    pub fn file(&self, message: &str) -> String {
        let header = self.header;
        let point = self.solution.witness().map_or(&[][..], |witness| witness.point());
        let mut duals = self.duals.as_ref().map_or(Vec::new(), |duals| duals[..header.constraints].to_vec());
        let mut lines = vec![message.to_owned()];
        if !header.options.is_empty() {
            // A tolerance is announced by counting two options more than there are.
            let count = header.options.len() + if header.vbtol.is_some() { 2 } else { 0 };
            lines.extend(["Options".into(), count.to_string()]);
            lines.extend(header.options.iter().map(i64::to_string));
            lines.extend(
                [header.constraints, duals.len(), header.variables, point.len()].map(|count| count.to_string()),
            );
            lines.extend(header.vbtol.map(|tolerance| format!("{tolerance:?}")));
        } else if !point.is_empty() {
            // Without options there are no counts, and a reader expects a dual value for each constraint.
            duals.resize(header.constraints, 0.0);
        }
        lines.extend(duals.iter().chain(point).map(|value| format!("{value:?}")));
        // Here objectives count from 0, and -1 says that those of the file were ignored.
        let objective = header.objective.map_or(-i64::from(header.objectives > 0), |index| index as i64);
        lines.push(format!("objno {objective} {}\n", result_code(self.solution)));
        lines.join("\n")
    }

    /// The suffix `bestbound` of the objective and of the problem, which may follow the result code.
    pub fn best_bound(&self, sense: Sense) -> String {
        const NAME: &str = "bestbound";
        // The kinds of suffix with a real value.
        const OF_OBJECTIVE: u8 = 6;
        const OF_PROBLEM: u8 = 7;
        let bound = match sense {
            Sense::Minimize => Bound::lower(self.solution.lower_bound()),
            Sense::Maximize => Bound::upper(self.solution.upper_bound()),
        };
        let value = bound.decimal().replace("inf", "Infinity");
        let owners = self.header.objective.map(|index| (OF_OBJECTIVE, index)).into_iter().chain([(OF_PROBLEM, 0)]);
        owners
            .map(|(kind, index)| format!("suffix {kind} 1 {} 0 0\n{NAME}\n{index} {value}\n", NAME.len() + 1))
            .collect()
    }
}

/// Whether a line has a word such as `v0` or `#1`.
fn has_numbered_name(line: &str) -> bool {
    let mut numbers = line.split([' ', '`']).filter_map(|word| word.strip_prefix(['v', '#']));
    numbers.any(|number| number.parse::<u32>().is_ok())
}
