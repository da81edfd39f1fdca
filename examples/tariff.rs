//! Splits an order between two suppliers whose prices fall in steps, and who deliver by the lorry.
//!
//! The cost jumps at each step and at each full lorry, so a local solver has no slope to follow there.

use verimin::{Problem, Status, problem};

problem! {
    Order {
        param tonnes in [0, 100];
        var near in [0, 60];
        var far in [0, 60];
        // A discount applies to the whole delivery.
        let goods(q, price) = if q < 20 { price*q } else if q < 45 { 0.9*price*q } else { 0.8*price*q };
        let haulage(q, trip) = trip*ceil(q/24);
        minimize goods(near, 100) + haulage(near, 150) + goods(far, 90) + haulage(far, 400);
        subject to {
            enough: near + far >= tonnes;
            if far > 0 { smallest_order: far >= 10; }
        }
    }
}

fn main() -> Result<(), verimin::Error> {
    // For 43 tonnes it pays to buy 45, and for 70 to fill one supplier's lorries exactly.
    for (tonnes, cost) in [(5.0, 650.0), (43.0, 3900.0), (70.0, 6322.0)] {
        let solution = Order { tonnes }.solve()?;
        let order = solution.witness().expect("an order").values();
        println!(
            "{tonnes} t: {:.1} t from near and {:.1} t from far cost {:.7}",
            order.near,
            order.far,
            solution.optimum()
        );
        assert!(solution.status() == Status::Optimal && solution.optimum().contains(cost));
    }
    Ok(())
}
