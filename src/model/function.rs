//! The seam: all that studies, surfaces and reports know of a model.

use super::{CellValues, Record};

/// A pure function from standard normal and design variables to outputs.
pub trait Function: Sync {
    fn signature(&self) -> &Signature;

    /// `normals` are independent and standard normal, `Signature::normals` of them. `design` holds a value for each
    /// design variable, in the order and the units of `Signature::inputs`.
    fn evaluate(&self, normals: &[f64], design: &[f64], detail: Detail) -> Evaluation;

    /// What the same arguments make of the inputs, without any analysis.
    fn realise(&self, normals: &[f64], design: &[f64]) -> Realisation;
}

#[derive(Clone, Debug, Default)]
pub struct Realisation {
    /// As in an evaluation; not a number where an impossible draw keeps it from being known.
    pub inputs: Vec<f64>,
    /// Of all elements, those that only carry fields included.
    pub midpoints: Vec<[f64; 3]>,
    /// Each field in those elements.
    pub fields: Vec<CellValues>,
    /// Those of the signature.
    pub features: Vec<f64>,
    /// Every parameter of the file, in the units of an input; not a number if it has no single value.
    pub parameters: Vec<f64>,
    /// Why the draw is impossible.
    pub refusal: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// How many standard normal variables one evaluation takes.
    pub normals: usize,
    /// Random variables, fields and design variables, in the order of the file.
    pub inputs: Vec<Input>,
    pub outputs: Vec<Quantity>,
    /// Further inputs of a surface, which follow from the inputs without an analysis.
    pub features: Vec<Quantity>,
}

/// A named number. Its values cross the seam in `unit`: an output's stated unit, or else SI with durations in years.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    pub name: String,
    /// Empty for a pure number.
    pub unit: String,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub quantity: Quantity,
    /// The unit in which the user wrote it, for text and plots, and the size of that unit in `quantity.unit`.
    pub display_unit: String,
    pub display_scale: f64,
    pub kind: InputKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InputKind {
    /// Owns this one of the standard normal variables.
    Random {
        normal: usize,
    },
    /// Owns these standard normal variables, those that move its spatial mean most coming first.
    Field {
        normals: std::ops::Range<usize>,
    },
    Design {
        range: [f64; 2],
    },
    /// A constant of the model, to which a sweep or a design file gives a value for each sample.
    Given,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// Outputs and the record of stages and events.
    Brief,
    /// Also the mesh with its results, to draw.
    Full,
}

#[derive(Clone, Debug)]
pub struct Evaluation {
    /// The value that each input took; for a field, its mean weighted by element size.
    pub inputs: Vec<f64>,
    pub outputs: Vec<Value>,
    /// Why the draw could not be analysed at all, such as a negative strength. Its outputs are unresolved.
    pub refusal: Option<String>,
    /// Present if a structure was analysed.
    pub record: Option<Record>,
    /// Such as that a surface extrapolates.
    pub doubts: Vec<String>,
}

/// One output of one evaluation. There is no plain number to average by mistake.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Value {
    /// A result.
    Known(f64),
    /// Computed from a bound, such as the horizon of a life that survived it.
    Censored(f64),
    /// It does not exist in this sample: the age of an event that never came, or a result of a stage after a collapse.
    Absent,
    /// The solver gave up, or the draw was impossible.
    Unresolved,
}

impl Value {
    /// The value, or the bound that stands for it.
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Known(number) | Self::Censored(number) => Some(number),
            Self::Absent | Self::Unresolved => None,
        }
    }
}
