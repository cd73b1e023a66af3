//! The instruction sets behind [`Lanes`](super::Lanes), and the choice between them at run time.

use super::LANES;

/// A token that proves an instruction set to be present.
pub trait Simd: Copy {
    type Numbers: Copy;
    type Flags: Copy;
    /// The same lanes in single precision, where that is faster.
    type Single: Simd;
    const IS_SINGLE: bool = false;
    /// Whether two dozen lanes of numbers fit in its registers.
    const HAS_MANY_REGISTERS: bool = false;

    fn single(self) -> Self::Single;
    fn splat(self, value: f64) -> Self::Numbers;
    fn load(self, values: [f64; LANES]) -> Self::Numbers;
    fn store(self, a: Self::Numbers) -> [f64; LANES];
    #[inline(always)]
    fn load_single(self, values: [f32; LANES]) -> Self::Numbers {
        let mut wide = [0.0; LANES];
        for lane in 0..LANES {
            wide[lane] = f64::from(values[lane]);
        }
        self.load(wide)
    }
    #[inline(always)]
    fn store_single(self, a: Self::Numbers) -> [f32; LANES] {
        let (wide, mut values) = (self.store(a), [0.0; LANES]);
        for lane in 0..LANES {
            values[lane] = wide[lane] as f32;
        }
        values
    }
    fn add(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn sub(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn mul(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn div(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn min(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn max(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn mul_add(self, a: Self::Numbers, b: Self::Numbers, c: Self::Numbers) -> Self::Numbers;
    fn sqrt(self, a: Self::Numbers) -> Self::Numbers;
    /// Moves the lowest bits of each number into its exponent.
    fn bits_to_exponent(self, a: Self::Numbers) -> Self::Numbers;
    fn pair_sums(self, a: Self::Numbers) -> [f64; 2];
    /// The sum of each, with the bits of [`Self::pair_sums`] added.
    #[inline(always)]
    fn four_sums(self, a: [Self::Numbers; 4]) -> [f64; 4] {
        let [a, b, c, d] = [self.pair_sums(a[0]), self.pair_sums(a[1]), self.pair_sums(a[2]), self.pair_sums(a[3])];
        [a[0] + a[1], b[0] + b[1], c[0] + c[1], d[0] + d[1]]
    }
    fn less(self, a: Self::Numbers, b: Self::Numbers) -> Self::Flags;
    fn and(self, a: Self::Flags, b: Self::Flags) -> Self::Flags;
    fn or(self, a: Self::Flags, b: Self::Flags) -> Self::Flags;
    fn any(self, flags: Self::Flags) -> bool;
    fn select(self, flags: Self::Flags, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
}

/// Work that is compiled once for each instruction set.
pub trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

#[derive(Clone, Copy)]
pub enum Isa {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl Isa {
    /// What this processor can run, the widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wide = [pulp::x86::V4::try_new().map(Self::Avx512), pulp::x86::V3::try_new().map(Self::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let wide = [None];
        wide.into_iter().flatten().chain([Self::Portable])
    }

    pub fn widest() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// Asks for these to be brought into the cache, without waiting for them.
    #[inline(always)]
    pub fn prefetch<T>(self, items: &[T]) {
        match self {
            Self::Portable => _ = items,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => super::x86::prefetch(simd, items),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => super::x86::prefetch(*simd, items),
        }
    }

    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => run_portable(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => simd.vectorize(super::x86::Call(kernel, simd)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => simd.vectorize(super::x86::Call(kernel, simd)),
        }
    }
}

// Kept out of line so that the wide paths do not pay for its stack frame.
#[inline(never)]
fn run_portable<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Portable)
}

/// Plain loops, for any processor.
#[derive(Clone, Copy)]
pub struct Portable;

/// Defines methods of two arguments from an expression for each.
macro_rules! binary {
    ($simd:ident, $a:ident, $b:ident: $input:ident -> $output:ident; $($name:ident => $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($simd, $a: Self::$input, $b: Self::$input) -> Self::$output {
            $body
        }
    )*};
}
#[cfg(target_arch = "x86_64")]
pub(super) use binary;

#[inline]
fn lanewise<T: Copy, U>(a: [T; LANES], b: [T; LANES], operation: impl Fn(T, T) -> U) -> [U; LANES] {
    std::array::from_fn(|lane| operation(a[lane], b[lane]))
}

impl Simd for Portable {
    type Numbers = [f64; LANES];
    type Flags = [bool; LANES];
    type Single = Self;

    binary! { self, a, b: Numbers -> Numbers;
        add => lanewise(a, b, |a, b| a + b);
        sub => lanewise(a, b, |a, b| a - b);
        mul => lanewise(a, b, |a, b| a * b);
        div => lanewise(a, b, |a, b| a / b);
        min => lanewise(a, b, |a, b| if a < b { a } else { b });
        max => lanewise(a, b, |a, b| if a > b { a } else { b });
    }
    binary! { self, a, b: Numbers -> Flags;
        less => lanewise(a, b, |a, b| a < b);
    }
    binary! { self, a, b: Flags -> Flags;
        and => lanewise(a, b, |a, b| a & b);
        or => lanewise(a, b, |a, b| a | b);
    }

    fn single(self) -> Self {
        self
    }

    fn splat(self, value: f64) -> Self::Numbers {
        [value; LANES]
    }

    fn load(self, values: [f64; LANES]) -> Self::Numbers {
        values
    }

    fn store(self, a: Self::Numbers) -> [f64; LANES] {
        a
    }

    fn mul_add(self, a: Self::Numbers, b: Self::Numbers, c: Self::Numbers) -> Self::Numbers {
        // Not fused: without the instruction that would be a slow library call.
        std::array::from_fn(|lane| a[lane] * b[lane] + c[lane])
    }

    fn sqrt(self, a: Self::Numbers) -> Self::Numbers {
        a.map(f64::sqrt)
    }

    fn bits_to_exponent(self, a: Self::Numbers) -> Self::Numbers {
        a.map(|a| f64::from_bits(a.to_bits() << 52))
    }

    fn pair_sums(self, a: Self::Numbers) -> [f64; 2] {
        [0, 1].map(|k| (a[k] + a[k + 4]) + (a[k + 2] + a[k + 6]))
    }

    fn any(self, flags: Self::Flags) -> bool {
        flags.contains(&true)
    }

    fn select(self, flags: Self::Flags, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers {
        std::array::from_fn(|lane| if flags[lane] { a[lane] } else { b[lane] })
    }
}
