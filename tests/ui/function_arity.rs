verimin::problem! {
    P {
        var x in [0, 1];
        let gap(u, v) = (u - v)^2;
        minimize gap(x);
    }
}

fn main() {
    let _ = P;
}
