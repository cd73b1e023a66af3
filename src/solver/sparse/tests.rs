use nalgebra::DMatrix;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::simd::Isa;

/// A grid with groups of mixed sizes, some long ties, and now and then a missing line that may split it.
fn grid([nx, ny]: [usize; 2], random: &mut ChaCha8Rng) -> Graph {
    let count = nx * ny;
    let mut neighbours = vec![Vec::new(); count];
    let gap = random.random_range(0..2 * nx);
    let mut join = |a: usize, b: usize| {
        neighbours[a].push(b as u32);
        neighbours[b].push(a as u32);
    };
    for (x, y) in (0..count).map(|k| (k % nx, k / nx)).filter(|&(x, _)| x != gap) {
        for (i, j) in [(x + 1, y), (x, y + 1), (x + 1, y + 1), (x + 1, y.wrapping_sub(1))] {
            if i < nx && j < ny {
                join(x + nx * y, i + nx * j);
            }
        }
    }
    (0..count / 100).for_each(|_| join(random.random_range(0..count / 2), random.random_range(count / 2..count)));
    neighbours.iter_mut().for_each(|list| {
        list.sort_unstable();
        list.dedup();
    });
    let sizes = (0..count).map(|_| [1, 2, 3, 5, 6, 6][random.random_range(0..6)]).collect();
    Graph { sizes, positions: (0..count).map(|k| [(k % nx) as f64, (k / nx) as f64, 0.0]).collect(), neighbours }
}

/// Dominant on its diagonal, of which every seventh entry is negative.
fn matrix(pattern: &Pattern, random: &mut ChaCha8Rng) -> Vec<f64> {
    let mut values: Vec<f64> = (0..pattern.entries()).map(|_| random.random_range(-1.0..1.0)).collect();
    (0..pattern.size()).for_each(|k| values[pattern.diagonal(k)] = if k % 7 == 3 { -100.0 } else { 100.0 });
    values
}

#[test]
fn solutions_and_inertia_are_right_and_have_the_same_bits_by_any_means() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for cells in [[0, 0], [1, 1], [2, 1], [40, 1], [5, 5], [300, 3], [17, 17], [70, 60], [90, 50]] {
        let pattern = Pattern::new(&grid([cells[0].max(1), cells[1]], &mut random)).unwrap();
        assert!(cells[1] < 50 || !pattern.plan.subtasks.is_empty());
        let values = matrix(&pattern, &mut random);
        let expected: Vec<f64> = (0..pattern.size()).map(|_| random.random_range(-1.0..1.0)).collect();
        let solve = |isa: Isa, threaded: bool| {
            let (mut factor, mut vector) =
                (Factor::new(&pattern, isa, threaded).unwrap(), pattern.times(&values, &expected));
            for _ in 0..2 {
                assert_eq!(factor.factorise(Matrix::of(&values), &[]), Some((pattern.size() + 3) / 7));
            }
            factor.solve(&mut vector);
            assert!(
                vector.iter().zip(&expected).all(|(found, expected)| (found - expected).abs() < 1e-12),
                "{cells:?}"
            );
            vector
        };
        assert_eq!(solve(Isa::Portable, false), solve(Isa::Portable, true));
        for isa in Isa::available().filter(|isa| !matches!(isa, Isa::Portable)) {
            assert_eq!(solve(isa, true), solve(Isa::widest(), false));
        }
    }
}

#[test]
fn slots_and_products_are_those_of_the_dense_matrix() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let graph = grid([4, 3], &mut random);
    let pattern = Pattern::new(&graph).unwrap();
    let values = matrix(&pattern, &mut random);
    let dense = DMatrix::from_fn(pattern.size(), pattern.size(), |i, j| {
        let [a, b] = [pattern.groups[i], pattern.groups[j]];
        let is_coupled = a == b || graph.neighbours[a as usize].contains(&b);
        if is_coupled { values[pattern.slot(i.min(j) as u32, i.max(j) as u32)] } else { 0.0 }
    });
    let vector = nalgebra::DVector::from_fn(pattern.size(), |k, _| (k as f64).sin());
    let product = nalgebra::DVector::from(pattern.times(&values, vector.as_slice()));
    assert!((dense * vector - product).amax() < 1e-12);
}

#[test]
fn a_singular_matrix_gives_no_factor() {
    let pattern = Pattern::new(&grid([3, 3], &mut ChaCha8Rng::seed_from_u64(3))).unwrap();
    assert_eq!(
        Factor::new(&pattern, Isa::widest(), false).unwrap().factorise(Matrix::of(&vec![0.0; pattern.entries()]), &[]),
        None
    );
}
