use super::*;
use crate::random::Kernel;

const POINTS: usize = MOST_EXACT_POINTS + 100;

fn grid(width: usize) -> Vec<[f64; 3]> {
    (0..POINTS).map(|k| [(k / width) as f64, (k % width) as f64, 0.0]).collect()
}

/// A curved, irregular surface that is graded along x, a line above it, and some points twice.
fn bridge() -> Vec<[f64; 3]> {
    let spread = |k: usize, step: f64| (k as f64 * step).fract();
    let deck = (0..POINTS - 120).map(|k| {
        let (u, v) = (spread(k, 0.754_877_666), spread(k, 0.569_840_291));
        [100.0 * u * u, 12.0 * v, 8.0 * v * (1.0 - v)]
    });
    let mut points: Vec<_> = deck.chain((0..100).map(|k| [f64::from(k), 6.0, 5.0])).collect();
    points.extend_from_within(..20);
    points
}

fn isotropic(kernel: Kernel, length: f64) -> Covariance {
    Covariance { kernel, lengths: [length; 3], common: 0.0 }
}

fn field(covariance: Covariance, points: &[[f64; 3]]) -> GaussianField {
    GaussianField::new(&covariance, points, &vec![1.0; points.len()]).unwrap()
}

/// The columns of L: the field's response to each of its normals.
fn modes(field: &GaussianField) -> impl Iterator<Item = Vec<f64>> {
    (0..field.normals()).map(|k| field.realise(&(0..field.normals()).map(|i| f64::from(i == k)).collect::<Vec<_>>()))
}

/// The largest differences from the kernel on the diagonal of L Lᵀ, and in every 23rd column.
fn errors(field: &GaussianField, covariance: Covariance, points: &[[f64; 3]], kernel: fn(f64) -> f64) -> [f64; 2] {
    let mut variances = vec![0.0; points.len()];
    let mut columns: Vec<_> = (0..points.len()).step_by(23).map(|j| (j, variances.clone())).collect();
    for mode in modes(field) {
        variances.iter_mut().zip(&mode).for_each(|(sum, value)| *sum += value * value);
        for (j, column) in &mut columns {
            column.iter_mut().zip(&mode).for_each(|(sum, value)| *sum += value * mode[*j]);
        }
    }
    let Covariance { lengths, common, .. } = covariance;
    let expected = |i: usize, j: usize| {
        let r2: f64 = (0..3).map(|k| ((points[i][k] - points[j][k]) / lengths[k]).powi(2)).sum();
        common + (1.0 - common) * kernel(r2.sqrt())
    };
    let misses = columns.iter().flat_map(|(j, column)| (0..points.len()).map(|i| column[i] - expected(i, *j)));
    [largest(variances.iter().map(|variance| variance - 1.0)), largest(misses)]
}

/// In magnitude. Unlike `f64::max`, this keeps a NaN.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn assert_follows(covariance: Covariance, points: &[[f64; 3]], kernel: fn(f64) -> f64) {
    let field = field(covariance, points);
    let [variance, error] = errors(&field, covariance, points, kernel);
    assert!(variance < 0.01 && error < 0.01, "{covariance:?}: {variance} and {error}");
    let stated = field.error();
    assert!(error.max(variance) < 2.0 * stated + 1e-12 && stated < 0.01, "{covariance:?}: {stated}");
}

#[test]
fn a_large_rough_field_follows_its_kernel() {
    for length in [1e-200, 0.2, 3.0, 60.0, 1e6] {
        assert_follows(isotropic(Kernel::Exponential, length), &bridge(), |r| (-r).exp());
    }
    assert_follows(isotropic(Kernel::Exponential, 50.0), &grid(1), |r| (-r).exp());
}

#[test]
fn a_large_smooth_field_follows_its_kernel() {
    for length in [1.0, 4.0, 15.0, f64::INFINITY] {
        assert_follows(isotropic(Kernel::Gaussian, length), &grid(40), |r| (-r * r).exp());
    }
    assert_follows(isotropic(Kernel::Gaussian, 5.0), &bridge(), |r| (-r * r).exp());
    assert_follows(isotropic(Kernel::Gaussian, 5.0), &grid(1), |r| (-r * r).exp());
}

#[test]
fn a_large_field_takes_three_lengths_and_a_common_share() {
    for common in [0.3, 1.0] {
        let covariance = Covariance { kernel: Kernel::Matern { nu: 1.5 }, lengths: [30.0, 2.0, 0.5], common };
        assert_follows(covariance, &bridge(), |r| (1.0 + 3f64.sqrt() * r) * (-3f64.sqrt() * r).exp());
    }
}

#[test]
fn a_field_that_misses_its_kernel_says_by_how_much() {
    // Points that fill a volume have more neighbours than the factor takes.
    let points: Vec<_> = (0..12 * 12 * 12).map(|k| [k / 144, k / 12 % 12, k % 12].map(f64::from)).collect();
    let covariance = isotropic(Kernel::Gaussian, 2.0);
    let field = field(covariance, &points);
    let [_, error] = errors(&field, covariance, &points, |r| (-r * r).exp());
    assert!((0.5..2.0).contains(&(field.error() / error)), "{} for {error}", field.error());
}

#[test]
fn a_singular_covariance_takes_few_normals() {
    assert!(field(isotropic(Kernel::Gaussian, 40.0), &grid(40)).normals() < POINTS / 20);
    let one_place = field(isotropic(Kernel::Exponential, 1.0), &[[1.0, 2.0, 3.0]; POINTS]);
    assert!(largest(one_place.realise(&[0.5, 9.0]).iter().map(|value| value - 0.5)) < 1e-12);
}

#[test]
fn coincident_points_of_a_large_field_have_one_value() {
    let field = field(isotropic(Kernel::Matern { nu: 0.2 }, 2.0), &bridge());
    let values = field.realise(&(0..field.normals()).map(|k| (k as f64).sin()).collect::<Vec<_>>());
    assert_eq!(values[..20], values[POINTS - 20..]);
}

#[test]
fn the_first_normal_alone_sets_the_mean_of_a_large_field() {
    // A line of unit length, whose elements grow from one end to the other.
    let node = |k: usize| (k as f64 / POINTS as f64).powi(2);
    let points: Vec<_> = (0..POINTS).map(|k| [0.5 * (node(k) + node(k + 1)), 0.0, 0.0]).collect();
    let sizes: Vec<_> = (0..POINTS).map(|k| node(k + 1) - node(k)).collect();
    for common in [0.0, 0.4] {
        let covariance = Covariance { common, ..isotropic(Kernel::Exponential, 1.0) };
        let field = GaussianField::new(&covariance, &points, &sizes).unwrap();
        let means: Vec<f64> = modes(&field).map(|mode| crate::vector::dot(&mode, &sizes)).collect();
        // Over one correlation length, the average of the continuous field has the variance 2 / e.
        assert!((means[0] - (common + (1.0 - common) * 2.0 / std::f64::consts::E).sqrt()).abs() < 1e-4);
        assert!(means[1..].iter().all(|mean| mean.abs() < 1e-12));
    }
}

#[test]
fn the_normals_of_a_large_field_run_from_coarse_to_fine() {
    let field = field(isotropic(Kernel::Exponential, POINTS as f64), &grid(1));
    let leading: f64 = modes(&field).take(6).map(|mode| crate::vector::dot(&mode, &mode)).sum();
    // Four points at equal steps s leave about s / 3 of this Markov process's variance between them.
    assert!(leading / POINTS as f64 > 0.85);
}

#[test]
fn a_large_factor_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| field(isotropic(Kernel::Exponential, 5.0), &bridge()))
    });
    assert!(one == three);
}

#[test]
fn the_table_follows_its_kernel() {
    let table = table::Table::new(Kernel::Exponential.function());
    let radii = (-400..100).map(|k| 1.07f64.powi(k)).chain([0.0]);
    assert!(largest(radii.map(|r| table.at(r * r) - (-r).exp())) < 1e-8);
}
