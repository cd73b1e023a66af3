//! The values of the parameters in one sample.

use std::sync::Arc;

use super::variable::Variable;
use super::{Evaluator, Parameter, Role, Uses};
use crate::diagnostic::{Diagnostic, Result, figure};
use crate::expr::System;
use crate::mesh::{Geometry, Mesh};
use crate::model::laws::Doubts;
use crate::model::structure::Part;

/// All that a formula can refer to, apart from results.
pub struct Basis {
    pub system: System,
    pub parameters: Vec<Parameter>,
    /// Each parameter after those that it uses.
    pub order: Vec<usize>,
    pub parts: Vec<Part>,
    pub mesh: Mesh,
    /// Whether coordinates differ between samples.
    pub moves: bool,
}

#[derive(Clone)]
pub struct Sample {
    /// For each parameter, its value or the mean of its field. Not a number until it is known.
    pub values: Vec<f64>,
    /// For each parameter that is a field, its value in each element.
    pub fields: Vec<Vec<f64>>,
    pub geometry: Arc<Geometry>,
    pub doubts: Doubts,
}

/// For each parameter, its design value or its correlated standard normals.
pub struct Draw {
    pub scalars: Vec<f64>,
    pub fields: Vec<Vec<f64>>,
    /// A random parameter, and a factor on all its values.
    pub scaled: Option<(usize, f64)>,
}

impl Draw {
    /// Without any normals, which leaves each random variable and field at its mean.
    pub fn at_means(basis: &Basis, design: &[f64]) -> Self {
        let count = basis.parameters.len();
        let mut draw = Self { scalars: vec![f64::NAN; count], fields: vec![Vec::new(); count], scaled: None };
        let designed = basis.parameters.iter().enumerate().filter(|(_, one)| matches!(one.role, Role::Design { .. }));
        for ((index, parameter), value) in designed.zip(design) {
            draw.scalars[index] = value * basis.system.standard_size(parameter.dimension());
        }
        draw
    }

    pub fn normal(&mut self, parameter: usize, element: usize) -> &mut f64 {
        self.fields[parameter].get_mut(element).unwrap_or(&mut self.scalars[parameter])
    }
}

impl Basis {
    /// The unit in which the user wrote a parameter, and its size.
    pub fn written_unit(&self, parameter: &Parameter) -> (String, f64) {
        match &parameter.kind.unit {
            Some(unit) => (unit.text.clone(), self.system.size(unit)),
            None => self.system.standard(parameter.dimension()),
        }
    }

    /// A value of a parameter, in the user's unit.
    fn show(&self, parameter: &Parameter, value: f64) -> String {
        let (unit, size) = self.written_unit(parameter);
        format!("{} {unit}", figure(value / size)).trim_end().into()
    }

    /// "name = value"
    pub fn describe(&self, parameter: usize, value: f64) -> String {
        let parameter = &self.parameters[parameter];
        format!("{} = {}", parameter.name, self.show(parameter, value))
    }
}

impl Sample {
    pub fn empty(basis: &Basis, geometry: Arc<Geometry>) -> Self {
        let count = basis.parameters.len();
        Self { values: vec![f64::NAN; count], fields: vec![Vec::new(); count], geometry, doubts: Doubts::default() }
    }

    /// Evaluates the parameters on which the geometry may depend. Without a draw, inputs take their nominal values.
    pub fn fill_before_mesh(&mut self, basis: &Basis, draw: Option<&Draw>) -> Result<()> {
        self.fill(basis, draw, false)
    }

    /// Evaluates the fields, and all else that needs the geometry.
    pub fn fill_on_mesh(&mut self, basis: &Basis, draw: Option<&Draw>) -> Result<()> {
        self.fill(basis, draw, true)
    }

    fn fill(&mut self, basis: &Basis, draw: Option<&Draw>, on_mesh: bool) -> Result<()> {
        for &index in basis.order.iter().filter(|index| basis.parameters[**index].uses.any(Uses::MESH) == on_mesh) {
            let parameter = &basis.parameters[index];
            let drawn = draw.map(|draw| draw.scalars[index]).filter(|drawn| !drawn.is_nan());
            self.values[index] = match &parameter.role {
                Role::Formula(_) if parameter.uses.any(Uses::PLACE | Uses::TIME) => continue,
                Role::Formula(formula) => Evaluator::new(basis, self).compute(formula)?,
                Role::Design { value, .. } => drawn.unwrap_or(*value),
                Role::Random(variable) if variable.covariance.is_none() => {
                    let distribution = variable.distribution(&mut Evaluator::new(basis, self))?;
                    drawn.map_or_else(|| distribution.mean(), |normal| distribution.at_normal(normal))
                }
                Role::Random(_) if basis.mesh.elements.is_empty() => {
                    let message =
                        format!("the field `{}` needs elements, but the model has no [parts]", parameter.name);
                    return Err(Diagnostic::new(&parameter.span, message).help("a part without a section will do"));
                }
                Role::Random(variable) => {
                    let normals = draw.map(|draw| &*draw.fields[index]).filter(|normals| !normals.is_empty());
                    self.fields[index] = self.field(basis, variable, normals)?;
                    let sizes = &self.geometry.sizes;
                    let sum: f64 = self.fields[index].iter().zip(sizes).map(|(value, size)| value * size).sum();
                    sum / sizes.iter().sum::<f64>()
                }
            };
            if let Some((_, factor)) = draw.and_then(|draw| draw.scaled).filter(|(scaled, _)| *scaled == index) {
                self.fields[index].iter_mut().chain([&mut self.values[index]]).for_each(|value| *value *= factor);
            }
        }
        Ok(())
    }

    fn field(&self, basis: &Basis, variable: &Variable, normals: Option<&[f64]>) -> Result<Vec<f64>> {
        let (count, mut evaluator) = (basis.mesh.elements.len(), Evaluator::new(basis, self));
        if !variable.is_local() {
            let distribution = variable.distribution(&mut evaluator)?;
            return Ok(match normals {
                Some(normals) => normals.iter().map(|normal| distribution.at_normal(*normal)).collect(),
                None => vec![distribution.mean(); count],
            });
        }
        let value = |element: usize| {
            evaluator.enter_element(element);
            let distribution = variable.distribution(&mut evaluator)?;
            Ok(normals.map_or_else(|| distribution.mean(), |normals| distribution.at_normal(normals[element])))
        };
        (0..count).map(value).collect()
    }
}
