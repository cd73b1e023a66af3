//! Why a command has no result, and what to do about it.

use crate::batch::BatchError;
use crate::diagnostic::Diagnostic;
use crate::model::Source;
use crate::optimize::OptimizeError;
use crate::output::OutputError;
use crate::slurm::SlurmError;
use crate::study::{CaseError, PlanError, StudyError};

/// It displays as the user should see it.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{rendered}")]
    Input { diagnostic: Diagnostic, rendered: String },
    #[error("Stopped. The same command carries on.")]
    Stopped,
}

impl Failure {
    pub fn of(source: &Source, diagnostic: Diagnostic) -> Self {
        Self::Input { rendered: source.error(&diagnostic), diagnostic }
    }

    pub fn advising(fault: impl ToString, help: Option<impl Into<String>>) -> Self {
        Diagnostic { help: help.map(Into::into), ..Diagnostic::general(fault.to_string()) }.into()
    }
}

/// A fault that lies in no file.
impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        let help = diagnostic.help.as_ref().map(|help| format!("\n  = help: {help}")).unwrap_or_default();
        Self::Input { rendered: format!("error: {diagnostic}{help}"), diagnostic }
    }
}

impl From<PlanError> for Failure {
    fn from(error: PlanError) -> Self {
        Diagnostic::general(error.to_string()).into()
    }
}

impl From<Box<CaseError>> for Failure {
    fn from(error: Box<CaseError>) -> Self {
        Self::of(&error.source, error.diagnostic)
    }
}

impl From<BatchError> for Failure {
    fn from(error: BatchError) -> Self {
        match error {
            BatchError::Stopped => Self::Stopped,
            _ => Self::advising(&error, error.remedy()),
        }
    }
}

impl From<OptimizeError> for Failure {
    fn from(error: OptimizeError) -> Self {
        match error {
            OptimizeError::Batch(error) => error.into(),
            OptimizeError::NoDesign => {
                Self::advising(error, Some("write a design variable as { range = [1, 2], value = 1.5 }"))
            }
            OptimizeError::Budget { .. } => {
                Self::advising(error, Some("raise --budget, or lower the --samples that check a probability"))
            }
        }
    }
}

impl From<OutputError> for Failure {
    fn from(error: OutputError) -> Self {
        match error {
            OutputError::Files(error) => error.into(),
            OutputError::Encoding(_) => Diagnostic::general(error.to_string()).into(),
        }
    }
}

impl From<SlurmError> for Failure {
    fn from(error: SlurmError) -> Self {
        match error {
            SlurmError::Files(error) => error.into(),
            SlurmError::Unavailable { .. } => {
                Self::advising(error, Some("run this on a cluster's login node; without Slurm, use `study --shard`"))
            }
            SlurmError::Failed { .. } => Diagnostic::general(error.to_string()).into(),
        }
    }
}

impl From<StudyError> for Failure {
    fn from(error: StudyError) -> Self {
        const ANEW: &str =
            "for a new study, give another --out, or --start-over, which moves the old one to a subfolder";
        let help = match error {
            StudyError::Batch(error) => return error.into(),
            StudyError::NoStudy(_) => "give the folder to which `study` or `submit` wrote".into(),
            StudyError::OtherKind { .. } => "give another --out".into(),
            StudyError::Changed { .. } | StudyError::Shrunk { .. } | StudyError::Unfinished { .. } => {
                format!("to carry on with that study, give its folder in place of the model\n          {ANEW}")
            }
        };
        Self::advising(error, Some(help))
    }
}
