//! Sparse convex problems of any size.

/// A name, and the problem's text for a number of variables.
pub type Form = (&'static str, fn(usize) -> String);

pub const FORMS: [Form; 4] = [("discs", discs), ("control", control), ("budget", budget), ("network", network)];

/// Active nonlinear inequalities between neighbours.
fn discs(n: usize) -> String {
    format!(
        "var x[{n}] in [-2, 2]; minimize sum(i in 0..{n}, (x[i] - 3)^2);
        subject to {{ for i in 1..{n} {{ x[i-1]^2 + 3*x[i]^2 <= 4.1; }} }}"
    )
}

/// A chain of equations, with controls that reach their bounds.
fn control(n: usize) -> String {
    let n = n / 2;
    format!(
        "var x[{n}] in [-5, 5]; var u[{n}] in [-0.3, 0.3]; minimize sum(i in 0..{n}, (x[i] - sin(i/7))^2 + 0.1*u[i]^2);
        subject to {{ x[0] == 0.3; for i in 1..{n} {{ x[i] == 0.97*x[i-1] + 0.3*u[i-1]; }} }}"
    )
}

/// One equation in all the variables.
fn budget(n: usize) -> String {
    format!(
        "var x[{n}] in [0, 3]; minimize sum(i in 0..{n}, (x[i] - sin(i))^2) + sum(i in 1..{n}, (x[i] - x[i-1])^2);
        subject to {{ sum(i in 0..{n}, x[i]) == {n}/3; for i in 0..{n}/4 {{ x[4*i] + 0.7*x[4*i+1] + x[4*i+2] >= 0.9; }} }}"
    )
}

/// A flow along a tube of ten pipes with links round it. The balances are dependent, and many flows are 0.
fn network(n: usize) -> String {
    let last = n / 20 - 1;
    let balance = |(i, j): (usize, usize)| {
        let arriving = if i == 0 { "0.7".into() } else { format!("f[{}]", 10 * (i - 1) + j) };
        let leaving = if i == last { "0.7".into() } else { format!("f[{}]", 10 * i + j) };
        format!("{arriving} + g[{}] == {leaving} + g[{}];", 10 * i + (j + 9) % 10, 10 * i + j)
    };
    let balances: String = (0..=last).flat_map(|i| (0..10).map(move |j| (i, j))).map(balance).collect();
    let (along, round) = (10 * last, 10 * last + 10);
    format!(
        "var f[{along}] in [0, 2]; var g[{round}] in [0, 2];
        minimize sum(k in 0..{along}, (1.5 + sin(k))*f[k] + f[k]^2) + sum(k in 0..{round}, 0.1*g[k] + g[k]^2);
        subject to {{ {balances} }}"
    )
}
