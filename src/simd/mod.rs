//! Eight numbers at a time, on the widest instructions that the processor has.
//!
//! The width is the same on every processor, so the layout of layers and fibres, and the order of every sum, is too.
//! Code that takes a [`Simd`] token must be `#[inline(always)]` and free of closures, or it is compiled without the
//! token's instructions and becomes many times slower.

mod backend;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, Neg, Sub};

pub use backend::{Isa, Kernel, Portable, Simd};

pub const LANES: usize = 8;

/// Lanes as they are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    pub const ZERO: Self = Self::splat(0.0);
    pub const INDICES: Self = Self([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

    pub const fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    /// 1 in this lane, and 0 in the others.
    pub const fn unit(lane: usize) -> Self {
        let mut pack = Self::ZERO;
        pack.0[lane] = 1.0;
        pack
    }

    pub fn from_fn(lane: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(lane))
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        Lanes(simd, simd.load(self.0))
    }
}

/// The same in single precision.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct SinglePack([f32; LANES]);

impl SinglePack {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        Lanes(simd, simd.load_single(self.0))
    }
}

/// A number that is kept in both precisions, so that no kernel has to round it.
#[derive(Clone, Copy, Debug)]
pub struct Constant(f64, f32);

impl Constant {
    pub fn new(value: f64) -> Self {
        Self(value, value as f32)
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        self.0
    }
}

impl Neg for Constant {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

/// Lanes as they are computed with.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(S, S::Numbers);

#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S, S::Flags);

/// Lanes, or a number that stands for all of them.
pub trait Operand<S: Simd>: Copy {
    fn numbers(self, simd: S) -> S::Numbers;
}

impl<S: Simd> Operand<S> for Lanes<S> {
    #[inline(always)]
    fn numbers(self, _: S) -> S::Numbers {
        self.1
    }
}

impl<S: Simd> Operand<S> for Pack {
    #[inline(always)]
    fn numbers(self, simd: S) -> S::Numbers {
        simd.load(self.0)
    }
}

impl<S: Simd> Operand<S> for SinglePack {
    #[inline(always)]
    fn numbers(self, simd: S) -> S::Numbers {
        simd.load_single(self.0)
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn numbers(self, simd: S) -> S::Numbers {
        simd.splat(self)
    }
}

impl<S: Simd> Operand<S> for Constant {
    #[inline(always)]
    fn numbers(self, simd: S) -> S::Numbers {
        if S::IS_SINGLE { simd.load_single([self.1; LANES]) } else { simd.splat(self.0) }
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, T: Operand<S>> $operator<T> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Self(self.0, self.0.$method(self.1, other.numbers(self.0)))
            }
        }

        arithmetic!(@ $operator $method for f64, Constant);
    )*};
    (@ $operator:ident $method:ident for $($number:ty),*) => {$(
        impl<S: Simd> $operator<Lanes<S>> for $number {
            type Output = Lanes<S>;

            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                Lanes(other.0, self.numbers(other.0)).$method(other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> AddAssign for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        0.0 - self
    }
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat(value))
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    pub fn pack(self) -> Pack {
        Pack(self.0.store(self.1))
    }

    #[inline(always)]
    pub fn pack_single(self) -> SinglePack {
        SinglePack(self.0.store_single(self.1))
    }

    /// In another precision.
    #[inline(always)]
    pub fn to<T: Simd>(self, simd: T) -> Lanes<T> {
        self.pack().load(simd)
    }

    /// `self * factor + term`
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S>, term: impl Operand<S>) -> Self {
        Self(self.0, self.0.mul_add(self.1, factor.numbers(self.0), term.numbers(self.0)))
    }

    /// `term - self * factor`
    #[inline(always)]
    pub fn less_product(self, factor: f64, term: impl Operand<S>) -> Self {
        self.mul_add(-factor, term)
    }

    #[inline(always)]
    pub fn min(self, other: impl Operand<S>) -> Self {
        Self(self.0, self.0.min(self.1, other.numbers(self.0)))
    }

    #[inline(always)]
    pub fn max(self, other: impl Operand<S>) -> Self {
        Self(self.0, self.0.max(self.1, other.numbers(self.0)))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.max(-self)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt(self.1))
    }

    #[inline(always)]
    pub fn lt(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.0, self.0.less(self.1, other.numbers(self.0)))
    }

    #[inline(always)]
    pub fn gt(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.0, self.0.less(other.numbers(self.0), self.1))
    }

    /// `self` where `share` is 0, `other` where it is 1.
    #[inline(always)]
    pub fn blend(self, other: Self, share: Self) -> Self {
        (other - self).mul_add(share, self)
    }

    /// The sums of the even and of the odd lanes.
    #[inline(always)]
    pub fn pair_sums(self) -> [f64; 2] {
        self.0.pair_sums(self.1)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [even, odd] = self.pair_sums();
        even + odd
    }

    /// The sum of each, at about half the cost of taking them one by one.
    #[inline(always)]
    pub fn sums<const N: usize>(all: &[Self; N]) -> [f64; N] {
        let mut sums = [0.0; N];
        for (sums, [a, b, c, d]) in sums.as_chunks_mut().0.iter_mut().zip(all.as_chunks().0) {
            *sums = a.0.four_sums([a.1, b.1, c.1, d.1]);
        }
        for k in N / 4 * 4..N {
            sums[k] = all[k].sum();
        }
        sums
    }

    /// The exponential of a number between -80 and 80, to about 1e-14, or to about 1e-7 times 1 + |x| in single precision.
    #[inline(always)]
    pub fn exp(self) -> Self {
        // Adding this rounds to a whole number, and leaves it with the exponent's bias in the lowest bits.
        let rounder = if S::IS_SINGLE { 12_582_912.0 + 127.0 } else { 6_755_399_441_055_744.0 + 1023.0 };
        let biased = self.mul_add(std::f64::consts::LOG2_E, rounder);
        let rest = (biased - rounder).mul_add(-std::f64::consts::LN_2, self);
        // Taylor's series to the eleventh or seventh power, even and odd terms apart to halve the chain of dependencies.
        const FACTORIALS: [[f64; 2]; 5] =
            [[3_628_800.0, 39_916_800.0], [40320.0, 362_880.0], [720.0, 5040.0], [24.0, 120.0], [2.0, 6.0]];
        let (square, first) = (rest * rest, if S::IS_SINGLE { 2 } else { 0 });
        let mut even = Self::splat(self.0, 1.0 / FACTORIALS[first][0]);
        let mut odd = Self::splat(self.0, 1.0 / FACTORIALS[first][1]);
        for [even_factorial, odd_factorial] in &FACTORIALS[first + 1..] {
            even = even.mul_add(square, 1.0 / even_factorial);
            odd = odd.mul_add(square, 1.0 / odd_factorial);
        }
        let series = odd.mul_add(square, 1.0).mul_add(rest, even.mul_add(square, 1.0));
        series * Self(self.0, self.0.bits_to_exponent(biased.1))
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, if_set: impl Operand<S>, otherwise: impl Operand<S>) -> Lanes<S> {
        Lanes(self.0, self.0.select(self.1, if_set.numbers(self.0), otherwise.numbers(self.0)))
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.any(self.1)
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0, self.0.and(self.1, other.1))
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0, self.0.or(self.1, other.1))
    }
}

/// Compiles plain loops for the widest lanes. The closure must be marked to be inlined always.
pub fn widely(work: impl FnOnce()) {
    struct Plain<F>(F);
    impl<F: FnOnce()> Kernel for Plain<F> {
        type Output = ();

        #[inline(always)]
        fn run<S: Simd>(self, _: S) {
            self.0();
        }
    }
    static WIDEST: std::sync::LazyLock<Isa> = std::sync::LazyLock::new(Isa::widest);
    WIDEST.run(Plain(work));
}
