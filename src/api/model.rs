//! A model: loaded or built, and then run or sampled.

use std::path::Path;
use std::sync::Arc;

use super::closure::{Closure, Rule};
use super::{Error, Inputs, Result, Run, Study};
use crate::model::{self, Detail, Function, Source, Value};
use crate::study::{self, Plan};

/// A compiled model. It is cheap to clone, and threads may share it.
#[derive(Clone)]
pub struct Model {
    compiled: Arc<model::Model>,
    closure: Option<Arc<Closure>>,
}

impl Model {
    /// Reads a model file. The files that it names are found from its folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::compile(&Source::read(path.as_ref()).map_err(|fault| Error(fault.message))?)
    }

    /// Takes the text of a model file. The files that it names are found from the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::compile(&Source::new("model", text))
    }

    /// Takes the tables and keys of a model file from any value that serde can write, such as a `serde_json::Value`.
    pub fn build(tables: &impl serde::Serialize) -> Result<Self> {
        let text = toml::to_string(tables).map_err(|cause| Error(format!("this cannot be a model: {cause}")))?;
        Self::from_toml(&text)
    }

    fn compile(source: &Source) -> Result<Self> {
        let compiled = model::Model::load(source).map_err(|fault| Error(source.error(&fault)))?;
        Ok(Self { compiled: Arc::new(compiled), closure: None })
    }

    /// The same model with a constant, such as `"40 m"`, in place of a parameter.
    pub fn set(&self, parameter: &str, value: &str) -> Result<Self> {
        let changed = Self::compile(&self.compiled.source.clone().with(&[(parameter.into(), value.into())]))?;
        let closure = self.closure.as_ref().map(|closure| Arc::new(closure.on(changed.compiled.clone())));
        Ok(Self { closure, ..changed })
    }

    /// The same parameters, with the outputs of a closure in place of the model's own. No structure is analysed.
    ///
    /// The closure must give the same outputs for the same inputs. If it gives an error or a number that is not
    /// finite, that sample is unresolved.
    pub fn with_closure<const N: usize>(
        &self,
        outputs: [&str; N],
        closure: impl Fn(&Inputs) -> std::result::Result<[Value; N], Box<dyn std::error::Error>> + Send + Sync + 'static,
    ) -> Self {
        let rule: Rule = Arc::new(move |inputs| closure(inputs).map(Vec::from).map_err(|fault| fault.to_string()));
        let closure = Closure::new(self.compiled.clone(), &outputs, rule);
        Self { compiled: self.compiled.clone(), closure: Some(Arc::new(closure)) }
    }

    fn function(&self) -> Arc<dyn Function + Send> {
        match &self.closure {
            Some(closure) => closure.clone(),
            None => self.compiled.clone(),
        }
    }

    /// Doubts about the input, such as an absurd magnitude.
    pub fn warnings(&self) -> Vec<String> {
        self.compiled.warnings.iter().map(|warning| self.compiled.source.brief(warning)).collect()
    }

    /// One evaluation, with each random variable at its mean and each design variable at its value.
    pub fn run(&self) -> Result<Run> {
        let evaluation = match &self.closure {
            Some(closure) => closure.apply(&self.compiled.nominal()),
            None => {
                let refuse = |fault| Error(self.compiled.source.error(&fault));
                let model::Run { evaluation, faults } = self.compiled.run(Detail::Brief).map_err(refuse)?;
                faults.into_iter().next().map_or(Ok(evaluation), |fault| Err(refuse(fault)))?
            }
        };
        if let Some(refusal) = evaluation.refusal {
            return Err(Error(refusal));
        }
        Ok(Run::new(self.function().signature(), evaluation, self.warnings()))
    }

    /// Samples the model by the method of its `[study]`, on the threads of the current rayon pool, and writes no file.
    /// The samples are those of `spanlife study` with this seed.
    pub fn study(&self, samples: usize, seed: u64) -> Result<Study> {
        let (function, plan) = (self.function(), Plan::sampled(samples, self.compiled.study.method, seed));
        plan.check(function.signature()).map_err(|fault| Error(fault.to_string()))?;
        let sampled = study::Study::in_memory(&*function, plan);
        // Then the fault is the model's, and a run tells of it.
        if sampled.findings.refused == samples {
            self.run()?;
        }
        Ok(Study::new(function, sampled, self.warnings()))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Model").field(&self.compiled.title).finish()
    }
}
