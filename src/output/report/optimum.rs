//! The report of an optimisation.

use super::html::{Page, table};
use super::plot::{Axis, Pen, Plot};
use super::{course, view};
use crate::model::Record;
use crate::optimize::Verdict;
use crate::output::number::labelled;
use crate::output::optimum::{shown, trade_off};
use crate::output::{Optimised, Origin};

/// `pictured` is the analysis of the best design, where there is but one case.
pub fn page(origin: &Origin, cases: &[Optimised], pictured: Option<&Record>) -> String {
    let mut page = Page::new(origin, "Optimisation");
    if let Some((input, _)) = &cases[0].swept {
        let point = |case: &Optimised| {
            Some([case.swept.as_ref()?.1 / input.display_scale, case.answer()?.objective.model? / objective(case).1])
        };
        let mut points: Vec<[f64; 2]> = cases.iter().filter_map(point).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        page.push(table(&trade_off(cases)));
        let of_case = |case: &Optimised| {
            let name = case.case().unwrap_or_default();
            case.warnings().into_iter().map(move |warning| format!("For {name}: {warning}"))
        };
        page.warnings(&cases.iter().flat_map(of_case).chain(origin.warnings.iter().cloned()).collect::<Vec<_>>());
        let across = Axis::new(labelled(&input.quantity.name, &input.display_unit));
        let mut plot = Plot::new(across, Axis::new(objective(&cases[0]).0));
        plot.line_through("optimum", Pen::CURVE, points);
        page.heading("Trade-off");
        page.grid(vec![plot.figure("The optimum of each case.")]);
    }
    for case in cases {
        match case.case() {
            Some(name) => page.heading(&name),
            None => page.cards(cards(case)),
        }
        page.strong(&case.headline());
        page.paragraph(&format!("{}.", case.effort()));
        page.warnings(&[&case.warnings()[..], if case.swept.is_none() { &origin.warnings[..] } else { &[] }].concat());
        case.tables().iter().for_each(|one| page.push(table(one)));
        page.grid(rounds(case).into_iter().collect());
    }
    if let Some(record) = pictured {
        page.heading("The structure of this design");
        let ending = course::collapse_text(record).unwrap_or_default();
        page.paragraph(&format!("With the random variables at their means. {ending}"));
        view::course(&mut page, record, &[]);
        page.grid(course::paths(record));
    }
    page.finish()
}

/// Only for a design that the model has confirmed.
fn cards(case: &Optimised) -> Vec<(String, String)> {
    let Some(best) = case.answer().filter(|_| case.optimum.verdict == Verdict::Optimal) else { return Vec::new() };
    let goal = (case.problem.objective_text.clone(), case.amount(case.problem.objective, best.objective.model));
    let design = case.variables().zip(&best.design).map(|(input, x)| (input.quantity.name.clone(), shown(input, *x)));
    [goal].into_iter().chain(design).collect()
}

/// Its label, and the size of its unit.
fn objective(case: &Optimised) -> (String, f64) {
    let (unit, size) = &case.criteria[case.problem.objective].unit;
    (labelled(&case.problem.objective_text, unit), *size)
}

fn rounds(case: &Optimised) -> Option<String> {
    let ((up, size), rounds) = (objective(case), || case.optimum.rounds.iter().zip(1u32..));
    let expected = rounds().filter_map(|(pair, k)| Some([f64::from(k), pair.surface.or(pair.model)? / size]));
    let mut plot = Plot::new(Axis::whole("round"), Axis::new(up));
    plot.line("as the search expected", Pen::CURVE, expected);
    plot.dots("as the model gave", rounds().filter_map(|(pair, k)| Some([f64::from(k), pair.model? / size])));
    (case.optimum.rounds.len() > 1).then(|| plot.figure("The candidate of each round."))
}
