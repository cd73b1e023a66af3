//! A user's closure at the seam, fed by the parameters of a model.

use std::sync::Arc;

use super::{Error, Result, conversion, find, find_input};
use crate::model::{Detail, Evaluation, Function, Model, Quantity, Realisation, Signature, Value};

pub type Rule = Arc<dyn Fn(&Inputs) -> std::result::Result<Vec<Value>, String> + Send + Sync>;

/// The parameters of one sample. Each is asked for in a unit, such as `"mm/a"`, or in `""` if it is a pure number.
pub struct Inputs<'a> {
    closure: &'a Closure,
    drawn: &'a Realisation,
}

impl Inputs<'_> {
    /// Any parameter that depends on neither place nor age. A random field gives its mean, weighted by element size.
    pub fn get(&self, name: &str, unit: &str) -> Result<f64> {
        let parameters = &self.closure.parameters;
        let place = find("parameter", name, parameters.iter().map(|parameter| &*parameter.name))?;
        let value = self.drawn.parameters[place] * conversion(&parameters[place], unit)?;
        if value.is_nan() { Err(Error(format!("`{name}` depends on the place or the age"))) } else { Ok(value) }
    }

    /// A random field in each element, in the order of [`Inputs::midpoints`].
    pub fn field(&self, name: &str, unit: &str) -> Result<Vec<f64>> {
        let input = &self.closure.signature.inputs[find_input(&self.closure.signature, name)?];
        let scale = input.display_scale * conversion(&input.quantity, unit)?;
        let field = self.drawn.fields.iter().find(|field| field.name == name);
        let field = field.ok_or_else(|| Error(format!("`{name}` has no `field`")))?;
        Ok(field.values.iter().map(|value| value * scale).collect())
    }

    /// Of the elements of all parts, in metres.
    pub fn midpoints(&self) -> &[[f64; 3]] {
        &self.drawn.midpoints
    }
}

pub struct Closure {
    model: Arc<Model>,
    signature: Signature,
    parameters: Vec<Quantity>,
    rule: Rule,
}

impl Closure {
    pub fn new(model: Arc<Model>, outputs: &[&str], rule: Rule) -> Self {
        let outputs = outputs.iter().map(|name| Quantity { name: (*name).into(), unit: String::new() }).collect();
        let parameters = model.parameters().map(|(input, _)| input.quantity).collect();
        Self { signature: Signature { outputs, ..model.signature().clone() }, parameters, model, rule }
    }

    /// The same closure with the parameters of another model.
    pub fn on(&self, model: Arc<Model>) -> Self {
        let outputs: Vec<&str> = self.signature.outputs.iter().map(|output| &*output.name).collect();
        Self::new(model, &outputs, self.rule.clone())
    }

    pub fn apply(&self, drawn: &Realisation) -> Evaluation {
        let outputs = drawn.refusal.clone().map_or_else(|| (self.rule)(&Inputs { closure: self, drawn }), Err);
        let (inputs, refusal) = (drawn.inputs.clone(), outputs.clone().err());
        Evaluation { inputs, outputs: outputs.unwrap_or_default(), refusal, record: None, doubts: Vec::new() }
    }
}

impl Function for Closure {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn evaluate(&self, normals: &[f64], design: &[f64], _: Detail) -> Evaluation {
        self.apply(&self.realise(normals, design))
    }

    fn realise(&self, normals: &[f64], design: &[f64]) -> Realisation {
        self.model.realise(normals, design)
    }
}
