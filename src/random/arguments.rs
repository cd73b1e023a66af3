//! The names by which a distribution is stated, and what can be wrong with them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Normal,
    Lognormal,
    Gumbel,
    GumbelMin,
    Weibull,
    Frechet,
    Gamma,
    Exponential,
    Uniform,
    Beta,
    Student,
    LogStudent,
}

impl Family {
    pub const ALL: [Self; 12] = {
        use Family::*;
        [Normal, Lognormal, Gumbel, GumbelMin, Weibull, Frechet, Gamma, Exponential, Uniform, Beta, Student, LogStudent]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Lognormal => "lognormal",
            Self::Gumbel => "gumbel",
            Self::GumbelMin => "gumbel-min",
            Self::Weibull => "weibull",
            Self::Frechet => "frechet",
            Self::Gamma => "gamma",
            Self::Exponential => "exponential",
            Self::Uniform => "uniform",
            Self::Beta => "beta",
            Self::Student => "student",
            Self::LogStudent => "log-student",
        }
    }

    /// Every argument that it takes in one of its forms.
    pub fn arguments(self) -> &'static [Argument] {
        use Argument::*;
        match self {
            Self::Normal | Self::Gumbel | Self::GumbelMin | Self::Frechet | Self::Beta => &[Mean, Sd, Cov, Min, Max],
            Self::Lognormal => &[Mean, Sd, Cov, Median, LogSd, Shift, Min, Max],
            Self::Weibull => &[Mean, Sd, Cov, Scale, Shape, Shift, Min, Max],
            Self::Gamma => &[Mean, Sd, Cov, Shift, Min, Max],
            Self::Exponential => &[Mean, Shift, Min, Max],
            Self::Uniform => &[Min, Max],
            Self::Student => &[Location, Scale, Dof, Min, Max],
            Self::LogStudent => &[Median, LogSd, Dof, Min, Max],
        }
    }

    fn forms(self) -> &'static str {
        match self {
            Self::Normal | Self::Gumbel | Self::GumbelMin | Self::Frechet | Self::Gamma => "`mean` with `sd` or `cov`",
            Self::Lognormal => "`mean` with `sd` or `cov`, or by `median` with `log_sd`",
            Self::Weibull => "`mean` with `sd` or `cov`, or by `scale` with `shape`",
            Self::Exponential => "`mean` alone",
            Self::Uniform => "`min` and `max`",
            Self::Beta => "`mean`, `sd` or `cov`, `min` and `max`",
            Self::Student => "`location`, `scale` and `dof`",
            Self::LogStudent => "`median`, `log_sd` and `dof`",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Mean,
    Sd,
    Cov,
    Median,
    LogSd,
    Location,
    Scale,
    Shape,
    Dof,
    Shift,
    Min,
    Max,
}

impl Argument {
    pub const ALL: [Self; 12] = {
        use Argument::*;
        [Mean, Sd, Cov, Median, LogSd, Location, Scale, Shape, Dof, Shift, Min, Max]
    };

    /// Its key in a model file.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Sd => "sd",
            Self::Cov => "cov",
            Self::Median => "median",
            Self::LogSd => "log_sd",
            Self::Location => "location",
            Self::Scale => "scale",
            Self::Shape => "shape",
            Self::Dof => "dof",
            Self::Shift => "shift",
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    /// Whether it has the variable's dimension. The others are pure numbers.
    pub fn has_dimension(self) -> bool {
        !matches!(self, Self::Cov | Self::LogSd | Self::Shape | Self::Dof)
    }
}

/// The arguments that were given. Collect it from pairs of argument and value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arguments([Option<f64>; Argument::ALL.len()]);

impl Arguments {
    pub fn get(&self, argument: Argument) -> Option<f64> {
        self.0[argument as usize]
    }
}

impl FromIterator<(Argument, f64)> for Arguments {
    fn from_iter<I: IntoIterator<Item = (Argument, f64)>>(pairs: I) -> Self {
        let mut arguments = Self::default();
        for (argument, value) in pairs {
            arguments.0[argument as usize] = Some(value);
        }
        arguments
    }
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum DistributionError {
    #[error("`{}` is missing: the {} distribution is given by {}", .argument.name(), .family.name(), .family.forms())]
    Missing { family: Family, argument: Argument },
    #[error("`{}` does not belong here: the {} distribution is given by {}", .argument.name(), .family.name(), .family.forms())]
    Surplus { family: Family, argument: Argument },
    #[error("`{}` must {requirement}", .argument.name())]
    Impossible { argument: Argument, requirement: &'static str },
}

impl DistributionError {
    /// The argument to point at.
    pub fn argument(&self) -> Argument {
        let (Self::Missing { argument, .. } | Self::Surplus { argument, .. } | Self::Impossible { argument, .. }) =
            self;
        *argument
    }
}
