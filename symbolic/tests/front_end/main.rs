//! Reading and writing problems: the language, its limits, files, the `.nl` format and the printer.

mod files;
mod formulas;
mod language;
mod limits;
mod mistakes;
mod nl;
mod nl_logic;
mod nl_powers;
mod nl_writers;
mod printer;
mod sizes;

use verimin_symbolic::graph::{Func, Node};
use verimin_symbolic::model::Model;
use verimin_symbolic::rational::nearest;
use verimin_symbolic::{parse, print};

fn model(text: &str) -> Model {
    parse(text).unwrap_or_else(|mistake| panic!("{}", mistake.render()))
}

/// The problem as the printer writes it, on one line.
fn one_line(model: &Model) -> String {
    print(model).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The objective and the constraints' bodies at a point, with a NaN for each that is undefined.
fn evaluate(model: &Model, point: &[f64]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::new();
    for node in model.formulation.graph.nodes() {
        let at = |id: verimin_symbolic::graph::Id| values[id.index()];
        let value = match *node {
            _ if node.operands().any(|id| at(id).is_nan()) => f64::NAN,
            Node::Number(ref number) => nearest(number),
            Node::Pi => std::f64::consts::PI,
            Node::Variable(index) => point[index as usize],
            Node::Sum { ref constant, ref terms } => {
                nearest(constant) + terms.iter().map(|(c, id)| nearest(c) * at(*id)).sum::<f64>()
            }
            Node::Mul(a, b) => at(a) * at(b),
            Node::Div(a, b) => at(a) / at(b),
            Node::Powi(a, k) => at(a).powi(k),
            Node::Pow(a, b) if at(a) > 0.0 || (at(a) == 0.0 && at(b) > 0.0) => at(a).powf(at(b)),
            Node::Pow(..) => f64::NAN,
            Node::WholePow(a, b) if at(b).fract() == 0.0 => at(a).powf(at(b)),
            Node::WholePow(..) => f64::NAN,
            Node::Call(func, a) => function(func)(at(a)),
            Node::Atan2(y, x) => at(y).atan2(at(x)),
            Node::Min(a, b) => at(a).min(at(b)),
            Node::Max(a, b) => at(a).max(at(b)),
            Node::Same(a, _) => at(a),
            Node::Less(a, b) => f64::from(at(a) < at(b)),
            Node::Equal(a, b) => f64::from(at(a) == at(b)),
            Node::Select(flag, a, b) => at(if at(flag) > 0.5 { a } else { b }),
            Node::Parameter(_) => panic!("no value for a parameter"),
        };
        values.push(if value.is_finite() { value } else { f64::NAN });
    }
    model.formulation.functions().map(|id| values[id.index()]).collect()
}

fn function(func: Func) -> fn(f64) -> f64 {
    match func {
        Func::Sqrt => f64::sqrt,
        Func::Cbrt => f64::cbrt,
        Func::Exp => f64::exp,
        Func::Ln => f64::ln,
        Func::Log2 => f64::log2,
        Func::Log10 => f64::log10,
        Func::Sin => f64::sin,
        Func::Cos => f64::cos,
        Func::Tan => f64::tan,
        Func::Asin => f64::asin,
        Func::Acos => f64::acos,
        Func::Atan => f64::atan,
        Func::Sinh => f64::sinh,
        Func::Cosh => f64::cosh,
        Func::Tanh => f64::tanh,
        Func::Abs => f64::abs,
        Func::XLnX => |x| x * x.ln(),
        Func::Erf => pxfm::f_erf,
        Func::Erfc => pxfm::f_erfc,
        Func::Asinh => f64::asinh,
        Func::Acosh => f64::acosh,
        Func::Atanh => f64::atanh,
        Func::Floor => f64::floor,
        Func::Ceil => f64::ceil,
    }
}

/// Whether both are undefined, or they agree but for rounding.
fn agree(a: f64, b: f64) -> bool {
    (a.is_nan() && b.is_nan()) || (a - b).abs() <= 1e-9 * (1.0 + a.abs())
}
