//! The error of `pxfm`'s functions.
//!
//! With the `mpfr` feature, each value is checked to be one of the two doubles next to the true one.
//! Every build compares a digest of those same values, which carries that check to the builds that
//! cannot have inari, such as those without FMA.

use super::*;

/// A function's name, the digest of its values, and the function, which may ignore its second argument.
type Entry = (&'static str, u64, fn(f64, f64) -> f64);

const LIBRARY: [Entry; 23] = [
    ("exp", 0xbaba_ffbb_f596_81fc, |x, _| pxfm::f_exp(x)),
    ("exp2", 0x59aa_e16d_c17e_d3e6, |x, _| pxfm::f_exp2(x)),
    ("exp10", 0xea44_09c5_1af5_2008, |x, _| pxfm::f_exp10(x)),
    ("ln", 0x5b9f_1878_ad12_c9fd, |x, _| pxfm::f_log(x)),
    ("log2", 0x3edc_a4c5_69fb_3fc6, |x, _| pxfm::f_log2(x)),
    ("log10", 0xf735_9110_e0a4_bedb, |x, _| pxfm::f_log10(x)),
    ("sin", 0xb9d3_baaa_2769_ac71, |x, _| pxfm::f_sin(x)),
    ("cos", 0xb5e5_4387_ae0b_f666, |x, _| pxfm::f_cos(x)),
    ("tan", 0x7440_130e_c7ce_ea0a, |x, _| pxfm::f_tan(x)),
    ("asin", 0xd125_8a70_48bc_592e, |x, _| pxfm::f_asin(x)),
    ("acos", 0xc6ff_d17b_5c30_caa1, |x, _| pxfm::f_acos(x)),
    ("atan", 0x44bf_e4ae_95fb_a51d, |x, _| pxfm::f_atan(x)),
    ("sinh", 0x19a0_6e02_d031_b0c5, |x, _| pxfm::f_sinh(x)),
    ("cosh", 0xc435_0680_86fd_bcfc, |x, _| pxfm::f_cosh(x)),
    ("tanh", 0xc0e5_aaf0_c9df_2c49, |x, _| pxfm::f_tanh(x)),
    ("asinh", 0xab14_23f1_668a_8343, |x, _| pxfm::f_asinh(x)),
    ("acosh", 0xa148_f47a_2d2e_b572, |x, _| pxfm::f_acosh(x)),
    ("atanh", 0xaf9c_fee4_e74c_f4a2, |x, _| pxfm::f_atanh(x)),
    ("erf", 0x5950_5765_b0d0_566b, |x, _| pxfm::f_erf(x)),
    ("erfc", 0xc80c_5ee6_c0dc_4215, |x, _| pxfm::f_erfc(x)),
    ("cbrt", 0x483b_d90f_d29d_583a, |x, _| pxfm::f_cbrt(x)),
    ("pow", 0x26e1_59ce_77a3_129d, |x, y| pxfm::f_pow(x.abs(), y)),
    ("atan2", 0x72aa_12aa_b7a4_86d4, |y, x| pxfm::f_atan2(y.abs(), x)),
];

const RECORDED: usize = 20_000;

/// Arguments other than 0, at which the kernel never calls the library.
fn arguments() -> impl Iterator<Item = (f64, f64)> {
    let mut random = Sampler(10);
    std::iter::repeat_with(move || (random.double(), random.double())).filter(|&(x, y)| x != 0.0 && y != 0.0)
}

#[test]
fn values_are_those_that_mpfr_confirmed() {
    let digest = |function: fn(f64, f64) -> f64| {
        let values = arguments().take(RECORDED).map(|(x, y)| function(x, y) + 0.0).filter(|value| !value.is_nan());
        values.fold(0, |digest, value| Sampler(digest ^ value.to_bits()).bits())
    };
    let found = LIBRARY.map(|(name, _, function)| (name, digest(function)));
    assert!(found == LIBRARY.map(|(name, digest, _)| (name, digest)), "{found:x?}");
}

#[test]
fn cube_roots_are_within_a_unit() {
    let cube = |x: f64| exact(x) * exact(x) * exact(x);
    for (x, _) in arguments().take(cases(RECORDED).end) {
        let root = pxfm::f_cbrt(x);
        assert!(cube(root.next_down()) < exact(x) && exact(x) < cube(root.next_up()), "{x:e}");
    }
}

#[cfg(all(feature = "mpfr", any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma"))))]
#[test]
fn values_are_within_a_unit_of_mpfrs() {
    for (a, b) in arguments().take(cases(RECORDED).end) {
        let [x, y] = [a, b].map(|x| inari::Interval::try_from((x, x)).unwrap());
        for (name, _, function) in LIBRARY {
            let best = match name {
                "exp" => x.exp(),
                "exp2" => x.exp2(),
                "exp10" => x.exp10(),
                "ln" => x.ln(),
                "log2" => x.log2(),
                "log10" => x.log10(),
                "sin" => x.sin(),
                "cos" => x.cos(),
                "tan" => x.tan(),
                "asin" => x.asin(),
                "acos" => x.acos(),
                "atan" => x.atan(),
                "sinh" => x.sinh(),
                "cosh" => x.cosh(),
                "tanh" => x.tanh(),
                "asinh" => x.asinh(),
                "acosh" => x.acosh(),
                "atanh" => x.atanh(),
                "erf" | "erfc" => {
                    use crate::trusted::arith::{Referee, Scalar};
                    let function = if name == "erf" { Func::Erf } else { Func::Erfc };
                    let best = run(|seen| Referee::from(Iv::point(a)).call(function, seen)).0;
                    inari::Interval::try_from((best.lo(), best.hi())).unwrap()
                }
                "pow" => x.abs().pow(y),
                "atan2" => x.abs().atan2(y),
                _ => continue,
            };
            let value = function(a, b);
            let right = if best.is_empty() { !value.is_finite() } else { value == best.inf() || value == best.sup() };
            assert!(right, "{name}({a:e}, {b:e}) is {value:e}, for {best:?}");
        }
    }
}
