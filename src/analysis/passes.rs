//! Follows a load path once, or again from an earlier point: where a dip that was passed in haste may hide the peak, and
//! where the path has fewer points than were asked for.

use super::collapse::{HIDDEN_PEAK, Path};
use super::damage::Survey;
use super::run::Run;
use super::{Combination, Control, End, StructureError};
use crate::solver::Saved;

/// The least number of steps between two marks.
const SPACING: usize = 8;

/// An accepted point of the path, with all that is needed to go on from there.
struct Mark {
    system: Saved,
    survey: Survey,
    events: usize,
    steps: usize,
    worst_shear: (usize, f64),
    path: Path,
}

#[derive(Default)]
pub struct Marks {
    /// The load has since passed all that the dips before this mark can hide.
    cleared: Option<Mark>,
    waiting: Option<Mark>,
}

impl Path {
    fn may_hide_more_than(&self, peak: f64) -> bool {
        self.doubt > peak * (1.0 + HIDDEN_PEAK)
    }
}

impl Run<'_> {
    pub fn push(
        &mut self,
        loads: &Combination,
        control: Option<Control>,
        steps: Option<usize>,
    ) -> Result<End, StructureError> {
        self.start_loading(loads);
        self.ageing.loaded_at = self.ageing.age;
        self.solver.constrain(true);
        let end = self.start_path(control).map(|path| self.push_in_passes(path, steps));
        self.solver.constrain(false);
        end
    }

    fn push_in_passes(&mut self, mut path: Path, steps: Option<usize>) -> End {
        let (wanted, start) = (steps.unwrap_or(0), self.mark(&path));
        let mut longest = f64::INFINITY;
        loop {
            let mut marks = Marks::default();
            let end = self.follow(&mut path, steps, longest, &mut marks);
            if path.may_hide_more_than(path.peak) {
                path = self.return_to(marks.cleared.as_ref().unwrap_or(&start));
                path.may_hurry = false;
            } else if self.path.len() >= wanted
                || path.control.is_some()
                || longest.is_finite()
                || matches!(end, End::Unresolved(_))
            {
                return end;
            } else {
                // Only now is the length of the path known, and so the step that gives as many points as were asked for.
                longest = path.work / (1.5 * wanted as f64);
                path = self.return_to(&start);
            }
        }
    }

    /// The system stands at the last accepted point.
    pub fn leave_marks(&self, path: &Path, marks: &mut Marks) {
        if let Some(mark) = marks.waiting.take_if(|mark| !mark.path.may_hide_more_than(path.peak)) {
            marks.cleared = Some(mark);
        }
        let is_due = marks.cleared.as_ref().is_none_or(|mark| self.path.len() >= mark.steps + SPACING);
        if is_due && marks.waiting.is_none() && path.may_hurry && path.doubt > 0.0 {
            marks.waiting = Some(self.mark(path));
        }
    }

    fn mark(&self, path: &Path) -> Mark {
        let mut system = Saved::default();
        self.solver.system.save(&mut system);
        Mark {
            system,
            survey: self.accepted.clone(),
            events: self.events.len(),
            steps: self.path.len(),
            worst_shear: self.worst_shear,
            path: path.clone(),
        }
    }

    fn return_to(&mut self, mark: &Mark) -> Path {
        self.solver.system.restore(&mark.system);
        self.solver.system.save(&mut self.saved);
        // This drops the factor, which belongs to the end of the path.
        self.solver.constrain(true);
        self.accepted.clone_from(&mark.survey);
        self.events.truncate(mark.events);
        self.worst_shear = mark.worst_shear;
        self.path.truncate(mark.steps);
        self.film.retain(|(step, _)| *step <= mark.steps);
        mark.path.clone()
    }
}
