use super::*;

/// In double and in single precision.
struct Exponential(Pack);

impl Kernel for Exponential {
    type Output = [Pack; 2];

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> [Pack; 2] {
        [self.0.load(simd).exp().pack(), self.0.load(simd.single()).exp().pack()]
    }
}

#[test]
fn exponential_agrees_with_the_standard_library_on_every_instruction_set() {
    for isa in Isa::available() {
        for step in 0..200 {
            let argument = Pack::from_fn(|lane| 2.0 - 0.31 * f64::from(step) - 0.037 * lane as f64);
            let [double, single] = isa.run(Exponential(argument));
            for (lane, x) in argument.0.into_iter().enumerate() {
                assert!((double.0[lane] / x.exp() - 1.0).abs() < 2e-14, "exp({x}) = {}", double.0[lane]);
                assert!(
                    (single.0[lane] / x.exp() - 1.0).abs() < 2e-7 * (1.0 + x.abs()),
                    "exp({x}) = {}",
                    single.0[lane]
                );
            }
        }
    }
}

/// Taken together, and one by one.
struct Sums([Pack; 6]);

impl Kernel for Sums {
    type Output = [[f64; 6]; 2];

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let lanes = self.0.map(|pack| pack.load(simd));
        [Lanes::sums(&lanes), lanes.map(Lanes::sum)]
    }
}

#[test]
fn sums_have_the_same_bits_by_any_means() {
    let packs = std::array::from_fn(|k| Pack::from_fn(|lane| ((LANES * k + lane) as f64).sin()));
    let [expected, _] = Isa::Portable.run(Sums(packs));
    assert!(expected.iter().zip(&packs).all(|(sum, pack)| (sum - pack.0.iter().sum::<f64>()).abs() < 1e-14));
    for isa in Isa::available() {
        assert_eq!(isa.run(Sums(packs)), [expected; 2]);
    }
}
