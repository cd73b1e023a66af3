//! The nominal structure as it is put together, before any load acts.

use super::Blueprint;
use crate::analysis::inspect;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::model::values::{Basis, Evaluator, Sample};

pub struct Inspection {
    pub nodes: usize,
    pub dofs: usize,
    pub tendons: usize,
    /// Of all parts, in whichever stage they stand.
    pub weight: f64,
    pub cases: Vec<CaseTotal>,
}

/// The sum of a load case's loads, with the moment about the origin.
pub struct CaseTotal {
    pub name: String,
    pub span: Span,
    pub force: [f64; 3],
    pub moment: [f64; 3],
}

impl Blueprint {
    /// Also gives the faults that do not keep it from being put together, such as a mechanism.
    pub fn inspect(&self, basis: &Basis, sample: &Sample) -> Result<(Inspection, Vec<Diagnostic>)> {
        let structure = self.build(&mut Evaluator::new(basis, sample))?;
        let found = inspect(&self.layout, &structure).map_err(|error| self.explain(&error, basis, sample))?;
        let cases = self.loads.cases.iter().zip(found.totals);
        let cases = cases.map(|(case, [force, moment])| CaseTotal {
            name: case.name.clone(),
            span: case.span.clone(),
            force,
            moment,
        });
        let inspection = Inspection {
            nodes: self.nodes.nominal.len(),
            dofs: self.layout.dofs(),
            tendons: structure.tendons.len(),
            weight: found.weight,
            cases: cases.collect(),
        };
        Ok((inspection, found.faults.iter().map(|fault| self.explain(fault, basis, sample)).collect()))
    }
}
