//! The time to make large models, before presolve: `cargo bench --bench models`.

use std::time::Instant;
use verimin::__private::Generated;
use verimin::builder::{Builder, Expr};
use verimin::{Error, problem};

problem! {
    Decay {
        size m;
        param t[m];
        param y[m];
        var a in [0, 10];
        var k in [0, 2];
        minimize sum(i in 0..m, (a*exp(-k*t[i]) - y[i])^2);
    }
}

fn measure<T>(what: &str, count: u32, work: impl FnOnce() -> Result<T, Error>) -> Result<(), Error> {
    let started = Instant::now();
    work()?;
    println!("{what:28} {count:9} {:9.1?}", started.elapsed());
    Ok(())
}

fn main() -> Result<(), Error> {
    for points in [10_000, 100_000] {
        let t: Vec<f64> = (0..points).map(f64::from).collect();
        let fit = Decay { y: t.clone(), t };
        measure("points of a fit", points, || fit.verimin_instance())?;
        measure("the same number again", points, || fit.verimin_instance())?;
    }
    for terms in [10_000, 100_000, 1_000_000] {
        measure("distinct products, built", terms, || {
            let mut builder = Builder::new();
            let x: Vec<_> = (0..1000).map(|i| builder.var(format!("x{i}"), 0, 1)).collect();
            let mut total = Expr::default();
            for term in 0..terms {
                total += f64::from(term).sqrt() * x[term as usize % 1000] * x[term as usize / 1000];
            }
            builder.minimize(total).build()
        })?;
    }
    Ok(())
}
