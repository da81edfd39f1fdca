verimin::problem! {
    P {
        var x in [-1, 1];
        minimize (x > 0)*x;
    }
}

fn main() {
    let _ = P;
}
