verimin::problem! {
    P {
        var x in [0, 9];
        minimize x % 2;
    }
}

fn main() {
    let _ = P;
}
