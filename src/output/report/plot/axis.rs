//! An axis: its range, which follows from what is drawn, and its ticks.

/// The least and the greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|m| m * power).into_iter().find(|&step| step >= least).unwrap_or(10.0 * power)
}

#[derive(Clone, PartialEq)]
enum Scale {
    Linear,
    /// Linear, with ticks only at whole numbers.
    Whole,
    Logarithmic,
    /// Name k stands at -k, so that the first is at the top.
    Named(Vec<String>),
}

#[derive(Clone)]
pub struct Axis {
    pub(super) label: String,
    scale: Scale,
    /// Of the values' places.
    pub(super) range: [f64; 2],
}

impl Axis {
    /// The label names the unit too.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), scale: Scale::Linear, range: extent([]) }
    }

    pub fn whole(label: &str) -> Self {
        Self { scale: Scale::Whole, ..Self::new(label) }
    }

    pub fn logarithmic(label: &str) -> Self {
        Self { scale: Scale::Logarithmic, ..Self::new(label) }
    }

    pub(super) fn named(label: &str, names: Vec<String>) -> Self {
        Self { scale: Scale::Named(names), ..Self::new(label) }
    }

    /// Reaches these values too, whatever is drawn.
    pub fn covering(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.range = extent(values.into_iter().map(|value| self.place(value)).chain(self.range));
        self
    }

    /// Not finite for a value that cannot be drawn.
    pub(super) fn place(&self, value: f64) -> f64 {
        if self.scale == Scale::Logarithmic { value.log10() } else { value }
    }

    pub(super) fn names(&self) -> Option<&[String]> {
        if let Scale::Named(names) = &self.scale { Some(names) } else { None }
    }

    /// Adds a margin, which does not reach below zero.
    pub(super) fn widen(&mut self) {
        let [low, high] = self.range;
        let size = low.abs().max(high.abs());
        self.range = match (high - low, self.names()) {
            (_, Some(names)) => [0.4 - names.len() as f64, 0.6],
            (span, _) if !span.is_finite() || size < f64::MIN_POSITIVE => [0.0, 1.0],
            (span, _) if span <= 1e-12 * size => [low - 0.1 * size, high + 0.1 * size],
            (span, _) => [if (0.0..0.04 * span).contains(&low) { 0.0 } else { low - 0.04 * span }, high + 0.04 * span],
        };
    }

    /// Whether a curve may cross zero here, which then stands out.
    pub(super) fn crosses_zero(&self) -> bool {
        self.scale == Scale::Linear && self.range[0] < 0.0 && self.range[1] > 0.0
    }

    /// No more than about `most`, each as its place and its text.
    pub(super) fn ticks(&self, most: f64) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        let least = (high - low) / most.max(2.0);
        match &self.scale {
            Scale::Linear => even_ticks(self.range, least),
            Scale::Whole => even_ticks(self.range, least.max(1.0)),
            Scale::Named(names) => names.iter().enumerate().map(|(k, name)| (-(k as f64), name.clone())).collect(),
            Scale::Logarithmic if high - low >= 2.0 => {
                even_ticks(self.range, least.max(1.0)).into_iter().map(|(place, _)| (place, power(place))).collect()
            }
            Scale::Logarithmic => {
                let round = (low.floor() as i32..=high.ceil() as i32).flat_map(|k| [1.0, 2.0, 5.0].map(|m| (m, k)));
                let values = round.map(|(m, k)| m * 10f64.powi(k)).filter(|x| (low..=high).contains(&x.log10()));
                let mut ticks: Vec<_> = values.map(|value| (value, crate::diagnostic::figure(value))).collect();
                if ticks.len() < 2 {
                    let [low, high] = self.range.map(|place| 10f64.powf(place));
                    ticks = even_ticks([low, high], (high - low) / 4.0);
                }
                ticks.into_iter().map(|(value, text)| (value.log10(), text)).collect()
            }
        }
    }
}

fn even_ticks([low, high]: [f64; 2], least_step: f64) -> Vec<(f64, String)> {
    let step = round_step(least_step);
    let decade = |value: f64| (value.log10() + 1e-9).floor() as i32;
    let (largest, finest) = (decade(low.abs().max(high.abs())), decade(step));
    let tick = |k: i64| {
        let value = k as f64 * step;
        let text = match largest {
            _ if k == 0 => "0".into(),
            -3..=5 => format!("{value:.*}", (-finest).max(0) as usize),
            _ => {
                let digits = (largest - finest).max(0) as usize;
                format!("{:.digits$}·{}", value / 10f64.powi(largest), power(largest.into()))
            }
        };
        (value, text.replace('-', "−"))
    };
    ((low / step).ceil() as i64..=(high / step).floor() as i64).take(100).map(tick).collect()
}

fn power(exponent: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    match exponent.round() as i32 {
        0 => "1".into(),
        1 => "10".into(),
        exponent => "10".chars().chain(exponent.to_string().chars().map(raised)).collect(),
    }
}

#[test]
fn ticks_are_round_numbers_inside_the_range() {
    let texts = |axis: Axis| axis.ticks(6.0).into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ");
    assert_eq!(texts(Axis::new("").covering([-0.25, 0.75])), "−0.2 0 0.2 0.4 0.6");
    assert_eq!(texts(Axis::new("").covering([0.9e7, 2.1e7])), "1.0·10⁷ 1.2·10⁷ 1.4·10⁷ 1.6·10⁷ 1.8·10⁷ 2.0·10⁷");
    assert_eq!(texts(Axis::whole("").covering([1.0, 3.0])), "1 2 3");
    assert_eq!(texts(Axis::logarithmic("").covering([0.0, 0.005, 200.0])), "10⁻² 10⁻¹ 1 10 10²");
    assert_eq!(texts(Axis::logarithmic("").covering([0.4, 6.0])), "0.5 1 2 5");
}
