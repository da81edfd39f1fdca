use verimin::Problem;

verimin::problem! {
    P {
        size m;
        param t[m];
        var x in [0, 1];
        minimize sum(i in 0..m, (x - t[i + 1])^2);
    }
}

fn main() {
    let _ = P { t: vec![0.5] }.solve().unwrap().witness().unwrap().values().x;
}
