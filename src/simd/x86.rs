//! AVX2 with FMA in double and in single precision, and AVX-512.

use std::arch::x86_64::{__m128d, __m256, __m256d, __m512d, _CMP_LT_OQ, _MM_HINT_T0};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::backend::binary;
use super::{Kernel, LANES, Simd};

pub struct Call<K, S>(pub K, pub S);

impl<K: Kernel, S: Simd> pulp::NullaryFnOnce for Call<K, S> {
    type Output = K::Output;

    #[inline(always)]
    fn call(self) -> K::Output {
        self.0.run(self.1)
    }
}

#[inline(always)]
pub fn prefetch<T>(simd: V3, items: &[T]) {
    const CACHE_LINE: usize = 64;
    for offset in (0..size_of_val(items)).step_by(CACHE_LINE) {
        simd.sse._mm_prefetch::<_MM_HINT_T0>(items.as_ptr().cast::<i8>().wrapping_add(offset));
    }
}

/// Applies an instruction to both halves of its arguments.
macro_rules! halves {
    ($set:expr, $instruction:ident $(::<$constant:tt>)?, $($argument:ident),*) => {
        [$set.$instruction$(::<$constant>)?($($argument[0]),*), $set.$instruction$(::<$constant>)?($($argument[1]),*)]
    };
}

impl Simd for V3 {
    type Numbers = [__m256d; 2];
    type Flags = [__m256d; 2];
    type Single = Single;

    binary! { self, a, b: Numbers -> Numbers;
        add => halves!(self.avx, _mm256_add_pd, a, b);
        sub => halves!(self.avx, _mm256_sub_pd, a, b);
        mul => halves!(self.avx, _mm256_mul_pd, a, b);
        div => halves!(self.avx, _mm256_div_pd, a, b);
        min => halves!(self.avx, _mm256_min_pd, a, b);
        max => halves!(self.avx, _mm256_max_pd, a, b);
        less => halves!(self.avx, _mm256_cmp_pd::<_CMP_LT_OQ>, a, b);
        and => halves!(self.avx, _mm256_and_pd, a, b);
        or => halves!(self.avx, _mm256_or_pd, a, b);
    }

    #[inline(always)]
    fn single(self) -> Single {
        Single(self)
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Numbers {
        [self.avx._mm256_set1_pd(value); 2]
    }

    #[inline(always)]
    fn load(self, values: [f64; LANES]) -> Self::Numbers {
        cast(values)
    }

    #[inline(always)]
    fn store(self, a: Self::Numbers) -> [f64; LANES] {
        cast(a)
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Numbers, b: Self::Numbers, c: Self::Numbers) -> Self::Numbers {
        halves!(self.fma, _mm256_fmadd_pd, a, b, c)
    }

    #[inline(always)]
    fn sqrt(self, a: Self::Numbers) -> Self::Numbers {
        halves!(self.avx, _mm256_sqrt_pd, a)
    }

    #[inline(always)]
    fn bits_to_exponent(self, a: Self::Numbers) -> Self::Numbers {
        let bits = [cast(a[0]), cast(a[1])];
        cast(halves!(self.avx2, _mm256_slli_epi64::<52>, bits))
    }

    #[inline(always)]
    fn pair_sums(self, a: Self::Numbers) -> [f64; 2] {
        let [low, high]: [__m128d; 2] = cast(self.avx._mm256_add_pd(a[0], a[1]));
        cast(self.sse2._mm_add_pd(low, high))
    }

    #[inline(always)]
    fn four_sums(self, [a, b, c, d]: [Self::Numbers; 4]) -> [f64; 4] {
        let ([a, b], [c, d]) = (self.add([a[0], b[0]], [a[1], b[1]]), self.add([c[0], d[0]], [c[1], d[1]]));
        let (first, second) = ([a, b], [c, d]);
        let low = halves!(self.avx, _mm256_permute2f128_pd::<0x20>, first, second);
        let [even, odd] = self.add(low, halves!(self.avx, _mm256_permute2f128_pd::<0x31>, first, second));
        cast(self.avx._mm256_add_pd(self.avx._mm256_unpacklo_pd(even, odd), self.avx._mm256_unpackhi_pd(even, odd)))
    }

    #[inline(always)]
    fn any(self, flags: Self::Flags) -> bool {
        self.avx._mm256_movemask_pd(self.avx._mm256_or_pd(flags[0], flags[1])) != 0
    }

    #[inline(always)]
    fn select(self, flags: Self::Flags, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers {
        halves!(self.avx, _mm256_blendv_pd, b, a, flags)
    }
}

/// Eight numbers of single precision, which fill one register of AVX2. They are stored in double precision.
#[derive(Clone, Copy)]
pub struct Single(V3);

impl Simd for Single {
    type Numbers = __m256;
    type Flags = __m256;
    type Single = Self;
    const IS_SINGLE: bool = true;

    binary! { self, a, b: Numbers -> Numbers;
        add => self.0.avx._mm256_add_ps(a, b);
        sub => self.0.avx._mm256_sub_ps(a, b);
        mul => self.0.avx._mm256_mul_ps(a, b);
        div => self.0.avx._mm256_div_ps(a, b);
        min => self.0.avx._mm256_min_ps(a, b);
        max => self.0.avx._mm256_max_ps(a, b);
        less => self.0.avx._mm256_cmp_ps::<_CMP_LT_OQ>(a, b);
        and => self.0.avx._mm256_and_ps(a, b);
        or => self.0.avx._mm256_or_ps(a, b);
    }

    #[inline(always)]
    fn single(self) -> Self {
        self
    }

    #[inline(always)]
    fn splat(self, value: f64) -> __m256 {
        self.0.avx._mm256_set1_ps(value as f32)
    }

    #[inline(always)]
    fn load(self, values: [f64; LANES]) -> __m256 {
        let wide = self.0.load(values);
        let [low, high] = halves!(self.0.avx, _mm256_cvtpd_ps, wide);
        self.0.avx._mm256_set_m128(high, low)
    }

    #[inline(always)]
    fn store(self, a: __m256) -> [f64; LANES] {
        let narrow = [self.0.avx._mm256_castps256_ps128(a), self.0.avx._mm256_extractf128_ps::<1>(a)];
        cast(halves!(self.0.avx, _mm256_cvtps_pd, narrow))
    }

    #[inline(always)]
    fn load_single(self, values: [f32; LANES]) -> __m256 {
        cast(values)
    }

    #[inline(always)]
    fn store_single(self, a: __m256) -> [f32; LANES] {
        cast(a)
    }

    #[inline(always)]
    fn mul_add(self, a: __m256, b: __m256, c: __m256) -> __m256 {
        self.0.fma._mm256_fmadd_ps(a, b, c)
    }

    #[inline(always)]
    fn sqrt(self, a: __m256) -> __m256 {
        self.0.avx._mm256_sqrt_ps(a)
    }

    #[inline(always)]
    fn bits_to_exponent(self, a: __m256) -> __m256 {
        cast(self.0.avx2._mm256_slli_epi32::<23>(cast(a)))
    }

    #[inline(always)]
    fn pair_sums(self, a: __m256) -> [f64; 2] {
        self.0.pair_sums(self.0.load(self.store(a)))
    }

    #[inline(always)]
    fn any(self, flags: __m256) -> bool {
        self.0.avx._mm256_movemask_ps(flags) != 0
    }

    #[inline(always)]
    fn select(self, flags: __m256, a: __m256, b: __m256) -> __m256 {
        self.0.avx._mm256_blendv_ps(b, a, flags)
    }
}

impl Simd for V4 {
    type Numbers = __m512d;
    type Flags = u8;
    type Single = Single;
    const HAS_MANY_REGISTERS: bool = true;

    binary! { self, a, b: Numbers -> Numbers;
        add => self.avx512f._mm512_add_pd(a, b);
        sub => self.avx512f._mm512_sub_pd(a, b);
        mul => self.avx512f._mm512_mul_pd(a, b);
        div => self.avx512f._mm512_div_pd(a, b);
        min => self.avx512f._mm512_min_pd(a, b);
        max => self.avx512f._mm512_max_pd(a, b);
    }
    binary! { self, a, b: Numbers -> Flags;
        less => self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b);
    }
    binary! { self, a, b: Flags -> Flags;
        and => a & b;
        or => a | b;
    }

    #[inline(always)]
    fn single(self) -> Single {
        Single(*self)
    }

    #[inline(always)]
    fn splat(self, value: f64) -> __m512d {
        self.avx512f._mm512_set1_pd(value)
    }

    #[inline(always)]
    fn load(self, values: [f64; LANES]) -> __m512d {
        cast(values)
    }

    #[inline(always)]
    fn store(self, a: __m512d) -> [f64; LANES] {
        cast(a)
    }

    #[inline(always)]
    fn mul_add(self, a: __m512d, b: __m512d, c: __m512d) -> __m512d {
        self.avx512f._mm512_fmadd_pd(a, b, c)
    }

    #[inline(always)]
    fn sqrt(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_sqrt_pd(a)
    }

    #[inline(always)]
    fn bits_to_exponent(self, a: __m512d) -> __m512d {
        cast(self.avx512f._mm512_slli_epi64::<52>(cast(a)))
    }

    #[inline(always)]
    fn pair_sums(self, a: __m512d) -> [f64; 2] {
        let low = self.avx512f._mm512_castpd512_pd256(a);
        Simd::pair_sums(*self, [low, self.avx512f._mm512_extractf64x4_pd::<1>(a)])
    }

    #[inline(always)]
    fn four_sums(self, a: [__m512d; 4]) -> [f64; 4] {
        Simd::four_sums(*self, cast(a))
    }

    #[inline(always)]
    fn any(self, flags: u8) -> bool {
        flags != 0
    }

    #[inline(always)]
    fn select(self, flags: u8, a: __m512d, b: __m512d) -> __m512d {
        self.avx512f._mm512_mask_blend_pd(flags, b, a)
    }
}
