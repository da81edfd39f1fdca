verimin::problem! {
    P {
        var x in [-2, 2];
        subject to { x <= -1 || x >= 1; }
    }
}

fn main() {
    let _ = P;
}
