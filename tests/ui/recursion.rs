verimin::problem! {
    P {
        var x in [0, 1];
        let f(n) = if n == 0 { 1 } else { x*f(n - 1) };
        minimize f(3);
    }
}

fn main() {
    let _ = P;
}
