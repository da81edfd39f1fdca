//! The certificate of a claim: a search for each operand that might leave its domain, and one for each margin.

use crate::search::{self, Aim};
use crate::statement::Statement;
use crate::text::Text;
use crate::{Limits, Refusal};
use verimin_symbolic::function::Domain;
use verimin_symbolic::graph::{Id, Node};

/// The least positive bound that is asked for where 0 is not enough. Products of a few do not underflow.
const CLEAR: f64 = 1e-60;
/// The operand of `tan` is kept to the branch through 0, and this far inside it.
const BEFORE_POLE: f64 = std::f64::consts::FRAC_PI_2 - 1e-9;
/// The boxes in which each way to keep an operand from 0 is tried first, since one of the two ways must fail.
const FIRST_BOXES: u64 = 200;

/// The operand that decides whether a node is defined, and the ranges of it that will do.
fn demand(node: &Node, statement: &Statement) -> Option<(Id, Vec<[f64; 2]>)> {
    const INF: f64 = f64::INFINITY;
    let inside = 1.0_f64.next_down();
    let nonzero = vec![[CLEAR, INF], [-INF, -CLEAR]];
    Some(match *node {
        Node::Div(_, operand) | Node::Powi(operand, ..0) => (operand, nonzero),
        Node::Pow(base, exponent) => {
            let is_positive = matches!(&statement.graph[exponent], Node::Number(number) if *number > 0.into());
            (base, vec![[if is_positive { 0.0 } else { CLEAR }, INF]])
        }
        Node::Atan2(_, x) => (x, nonzero),
        Node::Call(func, operand) => match func.facts().domain {
            Domain::Everywhere => return None,
            Domain::NotNegative => (operand, vec![[0.0, INF]]),
            Domain::Positive => (operand, vec![[CLEAR, INF]]),
            Domain::Unit => (operand, vec![[-1.0, 1.0]]),
            Domain::OpenUnit => (operand, vec![[-inside, inside]]),
            Domain::FromOne => (operand, vec![[1.0, INF]]),
            Domain::BetweenPoles => (operand, vec![[-BEFORE_POLE, BEFORE_POLE]]),
        },
        _ => return None,
    })
}

/// Writes the search section for a claim.
pub(crate) fn prove(statement: &Statement, text: &mut Text, limits: Limits) -> Result<(), Refusal> {
    text.start_search();
    let margins = statement.claims.iter().map(|claim| claim.margin);
    let (claimed, granted) = (statement.graph.reachable(margins), statement.granted());
    for (_, node) in statement.graph.nodes().iter().enumerate().filter(|&(index, _)| claimed[index] && !granted[index])
    {
        let Some((operand, ways)) = demand(node, statement) else { continue };
        // A quotient's demand is that of its divisor's reciprocal.
        let node = if matches!(node, Node::Div(..)) { &Node::Powi(operand, -1) } else { node };
        let tries = [FIRST_BOXES.min(limits.boxes), limits.boxes].into_iter().skip(usize::from(ways.len() == 1));
        let mut outcome = Ok(());
        for (boxes, &range) in tries.flat_map(|boxes| ways.iter().map(move |way| (boxes, way))) {
            let aim = Aim::Defined { node, range };
            outcome = search::prove(statement, operand, aim, None, text, Limits { boxes, ..limits });
            if outcome.is_ok() {
                break;
            }
        }
        limits.check()?;
        outcome.map_err(|_| Refusal::new("the certificate's rules do not prove that the claim is defined"))?;
    }
    for claim in &statement.claims {
        search::prove(
            statement,
            claim.margin,
            Aim::AtLeast(if claim.strict { CLEAR } else { 0.0 }),
            None,
            text,
            limits,
        )?;
    }
    Ok(())
}
