//! Times the sections of a shell and of a beam on each instruction set, beside the processor's peak.
//!
//!     cargo bench --bench sections
//!
//! Fails if the widest set is less than 2.5 times as fast as plain loops, or differs from them by more than rounding.

use std::cell::Cell;
use std::hint::black_box;
use std::time::Instant;

use spanlife::internals::*;

const REQUIRED: f64 = 2.5;
const CALLS: usize = 2000;

const CONCRETE: Material = Material::Concrete(Concrete {
    fc: 38e6,
    ft: 3e6,
    modulus: 33e9,
    poisson: 0.2,
    strain_at_peak: 0.0022,
    fracture_energy: 140.0,
    crushing_energy: 20e3,
    plastic_share: 0.5,
    friction: 0.05,
    density: 2500.0,
    maturing: None,
});
const STEEL: Material = Material::Steel(Steel {
    modulus: 200e9,
    fy: 500e6,
    fu: 550e6,
    strain_at_hardening: 0.01,
    strain_at_failure: 0.08,
    density: 7850.0,
    relaxation: None,
});

enum Section {
    Shell(Box<LayeredSection>),
    Beam(Box<FibreSection>),
}

/// A section bent so far that it cracks, yields and starts to crush, a little further in each call.
struct Bending<'a> {
    section: &'a Section,
    states: &'a mut [State; 2],
    complete: bool,
}

impl Kernel for Bending<'_> {
    /// The sum of the moments.
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f64 {
        let ([converged, trial], mut sum) = (self.states, 0.0);
        let loading = Loading { flow: Flow::Free, prestrain: 0.0, complete: self.complete };
        for call in 0..CALLS {
            let unit = black_box(Pack::INDICES).load(simd).mul_add(1e-5, 1e-3 + 1e-8 * call as f64);
            sum += match black_box(self.section) {
                Section::Shell(section) => {
                    let strain = [[unit, unit * 0.6, unit * 0.3], [unit * -25.0, unit * -15.0, unit * -8.0]];
                    let response = section.respond(&strain, loading, converged, trial);
                    black_box(&response).forces[1][0].sum()
                }
                Section::Beam(section) => {
                    let response = section.respond(&[unit, unit * -7.0, unit * 0.5], loading, converged, trial);
                    black_box(&response).forces[1].sum()
                }
            };
        }
        sum
    }
}

/// Independent fused multiplications and additions.
struct Peak;

impl Peak {
    const ROUNDS: usize = 100_000;
    const SUMS: usize = 12;
}

impl Kernel for Peak {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f64 {
        let packs = black_box([Pack::INDICES; Self::SUMS]);
        let mut sums = [Lanes::splat(simd, 0.0); Self::SUMS];
        for (sum, pack) in sums.iter_mut().zip(&packs) {
            *sum = pack.load(simd);
        }
        for _ in 0..Self::ROUNDS {
            for sum in &mut sums {
                *sum = sum.mul_add(0.5, 1.0);
            }
        }
        black_box(&sums)[0].sum()
    }
}

/// Plain loops that count their operations on lanes.
#[derive(Clone, Copy)]
struct Counting<'a>(&'a Cell<usize>);

macro_rules! pass_on {
    ($($cost:literal $name:ident($($argument:ident: $kind:ty),*) -> $output:ty;)*) => {$(
        fn $name(self, $($argument: $kind),*) -> $output {
            self.0.set(self.0.get() + $cost);
            Portable.$name($($argument),*)
        }
    )*};
}

type Numbers = [f64; LANES];
type Flags = [bool; LANES];

impl Simd for Counting<'_> {
    type Numbers = Numbers;
    type Flags = Flags;
    type Single = Self;

    fn single(self) -> Self {
        self
    }

    pass_on! {
        0 splat(value: f64) -> Numbers;
        0 load(values: Numbers) -> Numbers;
        0 store(a: Numbers) -> Numbers;
        1 add(a: Numbers, b: Numbers) -> Numbers;
        1 sub(a: Numbers, b: Numbers) -> Numbers;
        1 mul(a: Numbers, b: Numbers) -> Numbers;
        1 div(a: Numbers, b: Numbers) -> Numbers;
        1 min(a: Numbers, b: Numbers) -> Numbers;
        1 max(a: Numbers, b: Numbers) -> Numbers;
        1 mul_add(a: Numbers, b: Numbers, c: Numbers) -> Numbers;
        1 sqrt(a: Numbers) -> Numbers;
        1 bits_to_exponent(a: Numbers) -> Numbers;
        1 pair_sums(a: Numbers) -> [f64; 2];
        1 less(a: Numbers, b: Numbers) -> Flags;
        0 and(a: Flags, b: Flags) -> Flags;
        0 or(a: Flags, b: Flags) -> Flags;
        0 any(flags: Flags) -> bool;
        0 select(flags: Flags, a: Numbers, b: Numbers) -> Numbers;
    }
}

/// The best seconds of several runs, and the result.
fn timed(mut work: impl FnMut() -> f64) -> (f64, f64) {
    let run = |_| {
        let (start, result) = (Instant::now(), work());
        (start.elapsed().as_secs_f64(), result)
    };
    (0..25).map(run).fold((f64::INFINITY, 0.0), |best, run| if run.0 < best.0 { run } else { best })
}

fn sections() -> [(&'static str, Section); 2] {
    let bars = |area: f64, z: f64, angle: f64| Bars { z, angle, ..Bars::plain(STEEL, area) };
    let mesh = [0.0, std::f64::consts::FRAC_PI_2].map(|angle| bars(754e-6, -0.049, angle)).into();
    let slab = ShellSection { material: CONCRETE, thickness: 0.16, layers: 10, bars: mesh, stirrups: 0.0 };
    let shapes =
        vec![Shape { material: CONCRETE, polygon: vec![[-0.15, -0.3], [0.15, -0.3], [0.15, 0.3], [-0.15, 0.3]] }];
    let bars = vec![bars(1.5e-3, -0.25, 0.0)];
    let beam = BeamSection { shapes, bars, holds_tendons: false, torsion_constant: None, stirrups: 0.0 };
    [
        (
            "shell, 40 points",
            Section::Shell(LayeredSection::new(&slab, Band::new(&[[8.0, 0.0], [0.0, 8.0]]), 0.0).into()),
        ),
        ("beam, 560 points", Section::Beam(FibreSection::new(&beam, Action::Spatial, 0.25).into())),
    ]
}

fn main() {
    let peak = (Peak::ROUNDS * Peak::SUMS) as f64 / timed(|| Isa::widest().run(Peak)).0;
    println!("The peak is {:.1} fused operations on {LANES} lanes in a nanosecond.\n", peak * 1e-9);
    println!(
        "| section | gives | ns for each instruction set, the widest first | ratio | difference | share of the peak |"
    );
    println!("{}|", "| --- ".repeat(6));
    let mut is_met = true;
    for (name, section) in &sections() {
        let mut states = [(); 2].map(|()| match section {
            Section::Shell(section) => section.virgin(),
            Section::Beam(section) => section.virgin(),
        });
        Isa::Portable.run(Bending { section, states: &mut states, complete: true });
        states.swap(0, 1);
        for (gives, complete) in [("forces", false), ("tangent too", true)] {
            let time = |isa: Isa| timed(|| isa.run(Bending { section, states: &mut states, complete }));
            let runs: Vec<_> = Isa::available().map(time).collect();
            let (widest, plain, count) = (runs[0], runs[runs.len() - 1], Cell::new(0));
            Bending { section, states: &mut states, complete }.run(Counting(&count));
            let (ratio, difference) = (plain.0 / widest.0, (widest.1 / plain.1 - 1.0).abs());
            let times: Vec<_> = runs.iter().map(|run| format!("{:.0}", run.0 / CALLS as f64 * 1e9)).collect();
            let share = 100.0 * count.get() as f64 / widest.0 / peak;
            println!("| {name} | {gives} | {} | {ratio:.1} | {difference:.0e} | {share:.0} % |", times.join(", "));
            is_met &= ratio >= REQUIRED && difference < 1e-12;
        }
    }
    std::process::exit(i32::from(!is_met));
}
