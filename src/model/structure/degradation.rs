//! `[[degradation]]`: its entries, the bars that they name, and fatigue.

use std::collections::HashSet;
use std::sync::Arc;

use super::TYPE;
use super::decay::{self, BARS, Built, Chain, CorrosionPlan, Exposures, IngressPlan, Target, WiresPlan};
use super::interventions::Repairs;
use super::loads::{FACTORS, Factors, Loads};
use super::sections::SectionPlan;
use super::selection::{GROUP, PART, Selection, WHERE};
use super::tendons::TendonPlan;
use crate::analysis::Topology;
use crate::degradation::{Degradation, Fatigue, Law, SnCurve};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::Dimension;
use crate::mesh::Element;
use crate::model::input::{Holds, Key, Table, variants};
use crate::model::laws::cracks::{self, ASPECT, BENDING, CRITICAL, EXPONENT, FACTOR, GROWTH, INITIAL, INTENSITY};
use crate::model::laws::cracks::{CrackInputs, MAGNIFICATION, THICKNESS};
use crate::model::traffic::{COUNTED, CountedPlan, REFERENCE};
use crate::model::values::{Evaluator, Number, Reader, Uses};

pub const DEGRADATION: Key = Key::new("degradation", "a list of laws of degradation")
    .holds(&Holds::List(&Holds::Variants(|| variants(&MECHANISMS))));
const CYCLES: Key = Key::new("cycles", "the frequency of the load cycle").of(Dimension::FREQUENCY).not_negative();
const STRESS_RANGE: Key = Key::new("stress_range", "the stress range endured for `knee_cycles`")
    .of(Dimension::STRESS)
    .positive()
    .usually(1e6, 2e9)
    .required();
const KNEE_CYCLES: Key = Key::new("knee_cycles", "the number of cycles at the S-N curve's knee").positive().or(1e6);
const SLOPE: Key = Key::new("slope", "the S-N exponent above the knee").positive().or(5.0).usually(1.0, 30.0);
const SLOPE_BELOW: Key =
    Key::new("slope_below", "the S-N exponent below the knee").positive().usually(1.0, 50.0).otherwise("`slope`");

#[derive(Clone, Copy, PartialEq)]
enum Mechanism {
    Chlorides,
    Carbonation,
    Corrosion,
    BrokenWires,
    Fatigue,
    CrackGrowth,
}

/// The keys of an entry that load cycles drive, and then its own.
macro_rules! cyclic {
    ($($own:expr),* $(,)?) => {
        &[TYPE, BARS.required(), PART, GROUP, WHERE, FACTORS.required(), CYCLES, COUNTED, REFERENCE, $($own),*]
    };
}

const FATIGUE_KEYS: &[Key] = cyclic![STRESS_RANGE, KNEE_CYCLES, SLOPE, SLOPE_BELOW,];
const CRACK_KEYS: &[Key] = cyclic![
    INITIAL.required(),
    CRITICAL,
    GROWTH.required(),
    EXPONENT,
    INTENSITY,
    FACTOR,
    THICKNESS,
    ASPECT,
    BENDING,
    MAGNIFICATION,
];
const MECHANISMS: [(&str, (Mechanism, &[Key])); 6] = [
    ("corrosion", (Mechanism::Corrosion, decay::CORROSION_KEYS)),
    ("fatigue", (Mechanism::Fatigue, FATIGUE_KEYS)),
    ("chlorides", (Mechanism::Chlorides, decay::CHLORIDE_KEYS)),
    ("carbonation", (Mechanism::Carbonation, decay::CARBONATION_KEYS)),
    ("broken_wires", (Mechanism::BrokenWires, decay::WIRE_KEYS)),
    ("crack_growth", (Mechanism::CrackGrowth, CRACK_KEYS)),
];

struct FatiguePlan {
    cycle: usize,
    /// Nothing if they are `counted`.
    cycles: Option<Number>,
    counted: Option<CountedPlan>,
    curve: CurvePlan,
}

enum CurvePlan {
    /// The range at the knee, the cycles there and the slope; and the slope below.
    Given(Box<([Number; 3], Option<Number>)>),
    Crack(Box<CrackInputs>),
}

/// All that has steel.
#[derive(Clone, Copy)]
pub struct Steelwork<'a> {
    pub sections: &'a [SectionPlan],
    pub tendons: &'a [TendonPlan],
    pub topology: &'a Topology,
}

pub struct Degradations {
    pub chain: Chain,
    fatigue: Vec<(FatiguePlan, Vec<Target>)>,
    pub cycles: Vec<Factors>,
}

impl Degradations {
    pub fn read(
        reader: &Reader,
        root: &Table,
        evaluator: &mut Evaluator,
        steelwork: Steelwork,
        (loads, repairs): (&Loads, &Arc<Repairs>),
    ) -> Result<Self> {
        let mut all = Self { chain: Chain::new(repairs.clone()), fatigue: Vec::new(), cycles: Vec::new() };
        for table in root.tables(DEGRADATION)?.iter().filter(|table| !Exposures::stands_alone(table)) {
            let mut targets = |needs_diameter| read_targets(reader, table, evaluator, steelwork, needs_diameter);
            let mut takes_time = true;
            match table.variant(TYPE, &MECHANISMS)? {
                Mechanism::Corrosion => {
                    let plan = CorrosionPlan::read(reader, table)?;
                    let targets = targets(plan.needs_diameter())?;
                    takes_time = plan.advances();
                    all.chain.add_corrosion(reader, plan, targets);
                }
                agent @ (Mechanism::Chlorides | Mechanism::Carbonation) => {
                    let plan = IngressPlan::read(reader, table, agent == Mechanism::Chlorides)?;
                    all.chain.ingress.push((plan, targets(None)?));
                }
                Mechanism::BrokenWires => {
                    let plan = WiresPlan::read(reader, table)?;
                    takes_time = plan.comes_with_age();
                    all.chain.wires.push((plan, targets(None)?));
                }
                law @ (Mechanism::Fatigue | Mechanism::CrackGrowth) => {
                    table.one_of(&[CYCLES, COUNTED])?;
                    let (targets, placings) = (targets(None)?, loads.placings(reader, table, evaluator)?);
                    let plan = FatiguePlan {
                        cycle: all.cycle(loads.read_forces(reader, table, FACTORS, true)?, &reader.source.text),
                        cycles: reader.optional(table, CYCLES, Uses::ELEMENT)?,
                        counted: CountedPlan::read(reader, table, placings)?,
                        curve: CurvePlan::read(reader, table, law)?,
                    };
                    all.fatigue.push((plan, targets));
                }
            }
            if takes_time && !reader.stages.iter().any(|(_, stage)| stage.runs_in_time()) {
                reader.warn(Diagnostic::new(&table.span, "this degradation has no effect without a lifetime stage"));
            }
        }
        all.chain.link(reader).map(|()| all)
    }

    /// Equal combinations share a load cycle, whose stress ranges are then found once.
    fn cycle(&mut self, factors: Factors, source: &str) -> usize {
        self.cycles.iter().position(|known| known.equals(&factors, source)).unwrap_or_else(|| {
            self.cycles.push(factors);
            self.cycles.len() - 1
        })
    }

    pub fn build(&self, evaluator: &mut Evaluator, built: Built) -> Result<Vec<Degradation>> {
        let mut laws = self.chain.build(evaluator, built)?;
        for (plan, targets) in &self.fatigue {
            for target in targets {
                let Some(site) = built.enter(*target, evaluator)? else { continue };
                let cycles_per_year = plan.cycles.as_ref().map_or(Ok(1.0), |cycles| evaluator.in_years(cycles))?;
                let curve = plan.curve.build(evaluator)?;
                let counted = plan.counted.as_ref().map(|counted| counted.build(evaluator, &curve)).transpose()?;
                let law = Law::Fatigue(Fatigue { cycle: plan.cycle, cycles_per_year, curve, counted });
                laws.push(Degradation { element: site.owner, bars: site.bars, law });
            }
        }
        Ok(laws)
    }
}

impl CurvePlan {
    fn read(reader: &Reader, table: &Table, law: Mechanism) -> Result<Self> {
        if law == Mechanism::CrackGrowth {
            return Ok(Self::Crack(cracks::read(reader, table)?.into()));
        }
        let [range, cycles, slope] =
            [STRESS_RANGE, KNEE_CYCLES, SLOPE].map(|key| reader.number(table, key, Uses::ELEMENT));
        Ok(Self::Given(Box::new(([range?, cycles?, slope?], reader.optional(table, SLOPE_BELOW, Uses::ELEMENT)?))))
    }

    fn build(&self, evaluator: &mut Evaluator) -> Result<SnCurve> {
        match self {
            Self::Crack(crack) => crack.curve(evaluator),
            Self::Given(numbers) => {
                let [knee_range, knee_cycles, slope] = evaluator.vector(&numbers.0)?;
                Ok(SnCurve {
                    knee_range,
                    knee_cycles,
                    slope,
                    slope_below: evaluator.optional(&numbers.1)?.unwrap_or(slope),
                })
            }
        }
    }
}

fn read_targets(
    reader: &Reader,
    table: &Table,
    evaluator: &mut Evaluator,
    Steelwork { sections, tendons, topology }: Steelwork,
    needs_diameter: Option<&str>,
) -> Result<Vec<Target>> {
    let (basis, selection) = (evaluator.basis, Selection::read(reader, table)?);
    let bars_of = |element: &Element| basis.parts[element.part].section.map_or(&[][..], |index| &sections[index].bars);
    let mut targets = Vec::new();
    for entry in table.require(BARS)?.one_or_more()? {
        let known = sections.iter().flat_map(|section| &section.bars).filter_map(|bars| bars.name.as_deref());
        entry.index_in("name of bars", known.clone().chain(tendons.iter().map(|tendon| &*tendon.name)))?;
        let name = entry.text()?;
        let lacks_diameter = || {
            entry
                .error(format!(
                    "corrosion by `{}` needs the `diameter` of the bars `{name}`",
                    needs_diameter.unwrap_or("")
                ))
                .help("give `diameter` beside their `area`")
        };
        if let Some(index) = tendons.iter().position(|tendon| tendon.name == name) {
            if needs_diameter.is_some() && tendons[index].diameter.is_none() {
                return Err(lacks_diameter());
            }
            let hosts = |tendon: usize| topology.tendons[tendon].windows(2).map(|ends| ends[0].host);
            let holding: HashSet<usize> = tendons[index].copies.clone().flat_map(hosts).collect();
            let holds = |element: &Element| element.cell.is_some_and(|cell| holding.contains(&cell));
            let chosen = selection.elements(evaluator, None, &format!("element with the tendon `{name}`"), holds)?;
            for tendon in tendons[index].copies.clone() {
                let segments = hosts(tendon).enumerate().filter(|(_, host)| chosen.contains(&basis.mesh.cells[*host]));
                targets.extend(segments.map(|(segment, _)| Target::Segment(index, tendon, segment)));
            }
        }
        if known.clone().all(|known| known != name) {
            continue;
        }
        let has_them = |element: &Element| bars_of(element).iter().any(|bars| bars.name.as_deref() == Some(name));
        for index in selection.elements(evaluator, None, &format!("element with the bars `{name}`"), has_them)? {
            let entries = bars_of(&basis.mesh.elements[index]).iter().enumerate();
            for (slot, bars) in entries.filter(|(_, bars)| bars.name.as_deref() == Some(name)) {
                if needs_diameter.is_some() && bars.diameter.is_none() {
                    return Err(lacks_diameter());
                }
                targets.push(Target::Bars(index, slot));
            }
        }
    }
    targets.sort_unstable();
    targets.dedup();
    Ok(targets)
}
