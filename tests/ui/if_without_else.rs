verimin::problem! {
    P {
        var x in [-1, 1];
        minimize if x > 0 { x };
    }
}

fn main() {
    let _ = P;
}
