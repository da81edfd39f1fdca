verimin::problem! {
    P {
        var x in [0, 9];
        minimize round(x);
    }
}

fn main() {
    let _ = P;
}
