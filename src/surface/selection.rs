//! Chooses the terms of a polynomial: forward by orthogonal least squares, then backward by their t values.

use std::collections::HashSet;

use super::basis::{Basis, Term};
use super::data::Data;
use super::dense::dot;
use super::regression::regress;
use crate::vector::add_scaled;

/// More samples change the coefficients, but hardly which terms matter.
const MOST_SAMPLES: usize = 2000;
const MOST_TERMS: usize = 150;
const MOST_CANDIDATES: usize = 3000;
const HIGHEST_DEGREE: usize = 20;
/// The search ends after so many terms that bring no gain.
const PATIENCE: usize = 10;

/// Some of the terms of a complete polynomial.
pub fn stepwise(data: &Data, degree: usize) -> Basis {
    let basis = Basis::complete(data.dimensions(), degree);
    select(&basis, &data.known(MOST_SAMPLES), basis.terms[1..].to_vec(), |_| Vec::new())
}

/// A sparse polynomial chaos. Each term that is taken proposes its neighbours of higher degree. A step of two passes
/// over the terms that a symmetry removes.
pub fn chaos(data: &Data) -> Basis {
    let (data, inputs) = (data.known(MOST_SAMPLES), data.dimensions());
    let basis = Basis::orthonormal(&data.points, HIGHEST_DEGREE);
    let raised = |term: &Term, input: usize, step: usize| {
        let mut term = term.clone();
        match term.binary_search_by_key(&input, |(input, _)| *input) {
            Ok(place) => term[place].1 += step,
            Err(place) => term.insert(place, (input, step)),
        }
        term
    };
    let neighbours = |term: &Term| (0..inputs).flat_map(|input| [1, 2].map(|step| raised(term, input, step))).collect();
    let mut first = Basis::complete(inputs, 2).terms.split_off(1);
    if inputs <= 8 {
        let cubic: Vec<Term> = first.iter().flat_map(|term| (0..inputs).map(|input| raised(term, input, 1))).collect();
        first.extend(cubic);
    }
    select(&basis, &data, first, neighbours)
}

struct Candidate {
    term: Term,
    /// What the terms taken so far leave of its column.
    column: Vec<f64>,
    squares: f64,
}

fn select(basis: &Basis, data: &Data, mut proposed: Vec<Term>, neighbours: impl Fn(&Term) -> Vec<Term>) -> Basis {
    let (count, unit) = (data.count() as f64, data.resolution());
    let tables: Vec<Vec<f64>> = data.points.iter().map(|point| basis.polynomials(point)).collect();
    let (mut candidates, mut seen) = (Vec::<Candidate>::new(), HashSet::new());
    let (mut terms, mut directions) = (vec![Term::new()], vec![vec![count.sqrt().recip(); data.count()]]);
    let mut residuals: Vec<f64> = data.values.iter().map(|value| value / unit).collect();
    let (mut leverages, mut path) = (vec![0.0; data.count()], Vec::<f64>::new());
    let remove = |column: &mut Vec<f64>, direction: &[f64]| {
        let along = dot(column, direction);
        add_scaled(column, -along, direction);
    };
    // The leave-one-out error, with a charge for each term that grows with the field it was picked from.
    let best = |path: &[f64], candidates: usize| {
        let score = |k: &usize| count * path[*k].ln() + 1.5 * (candidates as f64).ln().max(1.0) * *k as f64;
        (0..path.len()).min_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0) + 1
    };
    loop {
        let newest = &directions[directions.len() - 1];
        remove(&mut residuals, newest);
        leverages.iter_mut().zip(newest).for_each(|(leverage, q)| *leverage += q * q);
        candidates.iter_mut().for_each(|candidate| remove(&mut candidate.column, newest));
        let press: f64 = residuals.iter().zip(&leverages).map(|(r, h)| (r / (1.0 - h).max(1e-12)).powi(2)).sum();
        path.push(press.max(count));
        let is_full = terms.len() >= MOST_TERMS.min(data.count() / 2);
        if is_full || press <= count || terms.len() >= best(&path, seen.len()) + PATIENCE {
            break;
        }
        for term in proposed.drain(..) {
            let exists = term.iter().all(|(input, degree)| *degree <= basis.recurrences[*input].len());
            if exists && seen.len() < MOST_CANDIDATES && seen.insert(term.clone()) {
                let mut column: Vec<f64> = tables.iter().map(|table| basis.product(&term, table)).collect();
                let squares = dot(&column, &column);
                directions.iter().for_each(|direction| remove(&mut column, direction));
                candidates.push(Candidate { term, column, squares });
            }
        }
        candidates.retain(|candidate| dot(&candidate.column, &candidate.column) > 1e-8 * candidate.squares);
        let gains = candidates.iter().map(|one| dot(&one.column, &residuals).powi(2) / dot(&one.column, &one.column));
        // Of equal gains, that of the simplest term wins.
        let Some((place, _)) = gains.enumerate().reduce(|a, b| if b.1 > a.1 * (1.0 + 1e-9) { b } else { a }) else {
            break;
        };
        let Candidate { term, column, .. } = candidates.remove(place);
        let length = dot(&column, &column).sqrt();
        directions.push(column.iter().map(|value| value / length).collect());
        proposed = neighbours(&term);
        terms.push(term);
    }
    terms.truncate(best(&path, seen.len()));
    terms.sort_by_key(|term| (term.iter().map(|(_, degree)| degree).sum::<usize>(), term.clone()));
    pruned(basis.with(terms), data)
}

/// Drops the terms that only stood in for later ones.
fn pruned(mut basis: Basis, data: &Data) -> Basis {
    while basis.terms.len() > 1 {
        let weakest = regress(&basis, data).map_or_else(Some, |fit| {
            let variance = |j: usize| fit.leverage_factor[j..].iter().map(|row| row[j] * row[j]).sum::<f64>();
            let t = |j: usize| fit.coefficients[j].abs() / (fit.scale.max(data.resolution()) * variance(j).sqrt());
            (1..basis.terms.len())
                .map(|j| (j, t(j)))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|(_, t)| *t < 2.0)
                .map(|(j, _)| j)
        });
        match weakest {
            Some(place) => drop(basis.terms.remove(place)),
            None => break,
        }
    }
    basis.with(basis.terms.clone())
}
