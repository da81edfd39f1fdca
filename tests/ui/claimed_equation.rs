verimin::problem! {
    P {
        var x in [0, 1];
        prove sin(x)^2 + cos(x)^2 == 1;
    }
}

fn main() {
    let _ = P;
}
