//! Eight doubles worked on together, in the widest registers that the processor has.
//!
//! Code that is written once, for any [`Vector`], runs through [`widest`]. Every form gives the same
//! bits in each lane, and none fuses a product with a sum, so results do not depend on the processor.
//!
//! Safety: the forms that need AVX2 or AVX-512 are private to this module. Other code meets one only as
//! the type parameter of [`Job::run`], after the processor has been asked for the feature.

#![allow(unsafe_code)]

use super::lanes::Lanes;

/// The doubles in a vector.
pub const LANES: usize = 8;

/// Operations on each lane by itself. All are exact or rounded to nearest.
#[allow(missing_docs)]
pub trait Vector: Copy {
    /// A truth value for each lane.
    type Mask: Copy;
    /// The number of lanes: [`LANES`] in every form that a [`Job`] sees.
    const COUNT: usize;

    fn splat(value: f64) -> Self;
    /// `low` in the first half of the lanes, and `high` in the second.
    fn halves(low: f64, high: f64) -> Self;
    /// The first doubles of a slice.
    fn load(values: &[f64]) -> Self;
    fn store(self, values: &mut [f64]);
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `other` if either is NaN or both are zeros, and so is `max`.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// On the bits.
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Shifts the bits by 52 places, from the end of the fraction to the exponent, or back.
    fn to_exponent(self) -> Self;
    fn to_fraction(self) -> Self;
    /// Exchanges lanes 0 and 1, 2 and 3, and so on.
    fn swap_pairs(self) -> Self;
    /// `self > other`, which is false for a NaN.
    fn above(self, other: Self) -> Self::Mask;
    /// `self != other`, which is true for a NaN.
    fn differs(self, other: Self) -> Self::Mask;
    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Bit `l` is the truth value of lane `l`.
    fn bits(mask: Self::Mask) -> u8;
    /// The largest lane, if none is NaN.
    fn largest(self) -> f64;

    #[inline(always)]
    fn neg(self) -> Self {
        self.xor(Self::splat(-0.0))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.and(Self::splat(f64::from_bits(u64::MAX >> 1)))
    }

    /// The lanes where the mask holds, and 0 elsewhere.
    #[inline(always)]
    fn keep(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, Self::splat(0.0))
    }

    /// The sum of the lanes, folded in halves.
    #[inline(always)]
    fn total(self) -> f64 {
        let mut x = [0.0; LANES];
        self.store(&mut x);
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    }

    /// `self * factor`.
    #[inline(always)]
    fn by(self, factor: f64) -> Self {
        self.mul(Self::splat(factor))
    }

    /// `self + term`.
    #[inline(always)]
    fn plus(self, term: f64) -> Self {
        self.add(Self::splat(term))
    }
}

/// The bits that are set, from the lowest.
#[inline(always)]
pub fn ones(mut bits: u8) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize % 8)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// Work that can be done with any form of vector.
pub trait Job {
    /// Its result.
    type Output;

    /// Does the work. To be fast, this and all that it calls with a vector must be `#[inline(always)]`:
    /// only then are they compiled for the registers.
    fn run<V: Vector>(self) -> Self::Output;
}

/// Runs a job with the widest vectors that the processor has.
#[inline(always)]
pub fn widest<J: Job>(job: J) -> J::Output {
    #[cfg(all(target_arch = "x86_64", not(verimin_portable)))]
    if is_x86_feature_detected!("avx512f") {
        // SAFETY: the processor has the one feature that the function needs.
        return unsafe { x86::with_avx512(job) };
    } else if is_x86_feature_detected!("avx2") {
        // SAFETY: likewise.
        return unsafe { x86::with_avx2(job) };
    }
    with_pairs(job)
}

/// The job's result in each form that the processor has.
#[cfg(test)]
pub fn each_form<J: Job + Clone>(job: J) -> Vec<J::Output> {
    let mut results = vec![with_pairs(job.clone())];
    #[cfg(all(target_arch = "x86_64", not(verimin_portable)))]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: as in `widest`.
        results.push(unsafe { x86::with_avx2(job.clone()) });
    }
    results.push(widest(job));
    results
}

#[inline(never)]
fn with_pairs<J: Job>(job: J) -> J::Output {
    job.run::<Twice<Twice<Pair>>>()
}

/// Implements methods whose bodies are one expression each.
macro_rules! methods {
    ($($name:ident($($parameters:tt)*) $(-> $output:ty)? = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($parameters)*) $(-> $output)? {
            $body
        }
    )*};
}

/// Two vectors side by side.
#[derive(Clone, Copy)]
struct Twice<V>(V, V);

macro_rules! by_halves {
    ($($name:ident)*) => {
        methods! { $($name(self, other: Self) -> Self = Twice(self.0.$name(other.0), self.1.$name(other.1));)* }
    };
}

impl<V: Vector> Vector for Twice<V> {
    type Mask = (V::Mask, V::Mask);
    const COUNT: usize = 2 * V::COUNT;

    by_halves!(add sub mul div min max and xor);
    methods! {
        splat(value: f64) -> Self = Twice(V::splat(value), V::splat(value));
        halves(low: f64, high: f64) -> Self = Twice(V::splat(low), V::splat(high));
        load(values: &[f64]) -> Self = Twice(V::load(values), V::load(&values[V::COUNT..]));
        store(self, values: &mut [f64]) = { self.0.store(values); self.1.store(&mut values[V::COUNT..]) };
        to_exponent(self) -> Self = Twice(self.0.to_exponent(), self.1.to_exponent());
        to_fraction(self) -> Self = Twice(self.0.to_fraction(), self.1.to_fraction());
        swap_pairs(self) -> Self = Twice(self.0.swap_pairs(), self.1.swap_pairs());
        above(self, other: Self) -> Self::Mask = (self.0.above(other.0), self.1.above(other.1));
        differs(self, other: Self) -> Self::Mask = (self.0.differs(other.0), self.1.differs(other.1));
        both(a: Self::Mask, b: Self::Mask) -> Self::Mask = (V::both(a.0, b.0), V::both(a.1, b.1));
        select(mask: Self::Mask, yes: Self, no: Self) -> Self =
            Twice(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1));
        bits(mask: Self::Mask) -> u8 = V::bits(mask.0) | V::bits(mask.1) << V::COUNT;
        largest(self) -> f64 = self.0.max(self.1).largest();
    }
}

/// The two lanes that every processor has.
#[derive(Clone, Copy)]
struct Pair(Lanes);

impl Pair {
    #[inline(always)]
    fn on_bits(self, change: impl Fn(u64) -> u64) -> Pair {
        let lane = |value: f64| f64::from_bits(change(value.to_bits()));
        Pair(Lanes::new(lane(self.0.first()), lane(self.0.second())))
    }
}

impl Vector for Pair {
    type Mask = Lanes;
    const COUNT: usize = 2;

    methods! {
        splat(value: f64) -> Self = Pair(Lanes::both(value));
        halves(low: f64, high: f64) -> Self = Pair(Lanes::new(low, high));
        load(values: &[f64]) -> Self = Pair(Lanes::new(values[0], values[1]));
        store(self, values: &mut [f64]) = values[..2].copy_from_slice(&self.0.get());
        add(self, other: Self) -> Self = Pair(self.0.add(other.0));
        sub(self, other: Self) -> Self = Pair(self.0.add(other.0.neg()));
        mul(self, other: Self) -> Self = Pair(self.0.mul(other.0));
        div(self, other: Self) -> Self = Pair(self.0.div(other.0));
        min(self, other: Self) -> Self = Pair(self.0.min(other.0));
        max(self, other: Self) -> Self = Pair(self.0.max(other.0));
        and(self, other: Self) -> Self = Pair(self.0.and(other.0));
        xor(self, other: Self) -> Self = Pair(self.0.xor(other.0));
        to_exponent(self) -> Self = self.on_bits(|bits| bits << 52);
        to_fraction(self) -> Self = self.on_bits(|bits| bits >> 52);
        swap_pairs(self) -> Self = Pair(self.0.swap());
        above(self, other: Self) -> Lanes = self.0.above(other.0);
        differs(self, other: Self) -> Lanes = self.0.differs(other.0);
        both(a: Lanes, b: Lanes) -> Lanes = a.and(b);
        select(mask: Lanes, yes: Self, no: Self) -> Self = Pair(mask.select(yes.0, no.0));
        bits(mask: Lanes) -> u8 =
            u8::from(mask.first().is_sign_negative()) | u8::from(mask.second().is_sign_negative()) << 1;
        largest(self) -> f64 = self.0.max(self.0.swap()).first();
    }
}

#[cfg(all(target_arch = "x86_64", not(verimin_portable)))]
mod x86 {
    //! SAFETY, for every block here: a value of these types, or a call of one of their functions, exists only
    //! inside the function below that enables its feature. Loads and stores take a slice of the full length first.

    use super::{Job, Twice, Vector};
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2")]
    pub fn with_avx2<J: Job>(job: J) -> J::Output {
        job.run::<Twice<Four>>()
    }

    #[target_feature(enable = "avx512f")]
    pub fn with_avx512<J: Job>(job: J) -> J::Output {
        job.run::<Eight>()
    }

    macro_rules! intrinsics {
        ($($name:ident $intrinsic:ident),*) => {
            methods! { $($name(self, other: Self) -> Self = Self(unsafe { $intrinsic(self.0, other.0) });)* }
        };
    }

    #[derive(Clone, Copy)]
    struct Four(__m256d);

    impl Vector for Four {
        type Mask = __m256d;
        const COUNT: usize = 4;

        intrinsics!(add _mm256_add_pd, sub _mm256_sub_pd, mul _mm256_mul_pd, div _mm256_div_pd);
        intrinsics!(min _mm256_min_pd, max _mm256_max_pd, and _mm256_and_pd, xor _mm256_xor_pd);
        methods! {
            splat(value: f64) -> Self = Four(unsafe { _mm256_set1_pd(value) });
            halves(low: f64, high: f64) -> Self = Four::load(&[low, low, high, high]);
            load(values: &[f64]) -> Self = Four(unsafe { _mm256_loadu_pd(values[..4].as_ptr()) });
            store(self, values: &mut [f64]) = unsafe { _mm256_storeu_pd(values[..4].as_mut_ptr(), self.0) };
            to_exponent(self) -> Self =
                Four(unsafe { _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(self.0))) });
            to_fraction(self) -> Self =
                Four(unsafe { _mm256_castsi256_pd(_mm256_srli_epi64::<52>(_mm256_castpd_si256(self.0))) });
            swap_pairs(self) -> Self = Four(unsafe { _mm256_permute_pd::<0b0101>(self.0) });
            above(self, other: Self) -> __m256d = unsafe { _mm256_cmp_pd::<_CMP_GT_OQ>(self.0, other.0) };
            differs(self, other: Self) -> __m256d = unsafe { _mm256_cmp_pd::<_CMP_NEQ_UQ>(self.0, other.0) };
            both(a: __m256d, b: __m256d) -> __m256d = unsafe { _mm256_and_pd(a, b) };
            select(mask: __m256d, yes: Self, no: Self) -> Self = Four(unsafe { _mm256_blendv_pd(no.0, yes.0, mask) });
            bits(mask: __m256d) -> u8 = unsafe { _mm256_movemask_pd(mask) as u8 };
            largest(self) -> f64 = unsafe {
                let pair = _mm_max_pd(_mm256_castpd256_pd128(self.0), _mm256_extractf128_pd::<1>(self.0));
                _mm_cvtsd_f64(_mm_max_pd(pair, _mm_unpackhi_pd(pair, pair)))
            };
        }
    }

    #[derive(Clone, Copy)]
    struct Eight(__m512d);

    impl Eight {
        methods! {
            as_bits(self) -> __m512i = unsafe { _mm512_castpd_si512(self.0) };
            of_bits(bits: __m512i) -> Self = Eight(unsafe { _mm512_castsi512_pd(bits) });
        }
    }

    impl Vector for Eight {
        type Mask = u8;
        const COUNT: usize = 8;

        intrinsics!(add _mm512_add_pd, sub _mm512_sub_pd, mul _mm512_mul_pd, div _mm512_div_pd);
        intrinsics!(min _mm512_min_pd, max _mm512_max_pd);
        methods! {
            splat(value: f64) -> Self = Eight(unsafe { _mm512_set1_pd(value) });
            halves(low: f64, high: f64) -> Self = Eight::select(0xf0, Eight::splat(high), Eight::splat(low));
            load(values: &[f64]) -> Self = Eight(unsafe { _mm512_loadu_pd(values[..8].as_ptr()) });
            store(self, values: &mut [f64]) = unsafe { _mm512_storeu_pd(values[..8].as_mut_ptr(), self.0) };
            and(self, other: Self) -> Self = Eight::of_bits(unsafe { _mm512_and_si512(self.as_bits(), other.as_bits()) });
            xor(self, other: Self) -> Self = Eight::of_bits(unsafe { _mm512_xor_si512(self.as_bits(), other.as_bits()) });
            to_exponent(self) -> Self = Eight::of_bits(unsafe { _mm512_slli_epi64::<52>(self.as_bits()) });
            to_fraction(self) -> Self = Eight::of_bits(unsafe { _mm512_srli_epi64::<52>(self.as_bits()) });
            swap_pairs(self) -> Self = Eight(unsafe { _mm512_permute_pd::<0b0101_0101>(self.0) });
            above(self, other: Self) -> u8 = unsafe { _mm512_cmp_pd_mask::<_CMP_GT_OQ>(self.0, other.0) };
            differs(self, other: Self) -> u8 = unsafe { _mm512_cmp_pd_mask::<_CMP_NEQ_UQ>(self.0, other.0) };
            both(a: u8, b: u8) -> u8 = a & b;
            select(mask: u8, yes: Self, no: Self) -> Self = Eight(unsafe { _mm512_mask_blend_pd(mask, no.0, yes.0) });
            bits(mask: u8) -> u8 = mask;
            largest(self) -> f64 = unsafe { _mm512_reduce_max_pd(self.0) };
        }
    }
}
