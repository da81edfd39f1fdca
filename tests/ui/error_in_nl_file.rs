verimin::problem!(P from "../../../tmp/ui/precision.nl");

fn main() {
    let _ = P;
}
