//! What is fuzzed. Each input goes the way that a user's file does, and its faults are put into words.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use super::fuzz;
use crate::batch::{Runner, Shard};
use crate::deadline::Stop;
use crate::expr::{Dimension, Unit};
use crate::mesh::MeshFile;
use crate::model::{Detail, Model, Review, Sampling, Source};
use crate::study::{Axis, Design, Enrolment, Experiment, Keep, Plan, Sheet, StoredStudy, Tally};
use crate::surface::{Column, Emulator, Surface, Terms};

/// However long the input is.
const LONGEST_MESSAGE: usize = 6000;

const PARAMETERS: &str = "format = 1
[parameters]
span = '10 m'
h = { range = ['0.3 m', '1 m'], value = '0.5 m' }
n = { distribution = 'lognormal', mean = 3, cov = 0.1 }
";

fn is_sound(source: &Source) -> bool {
    let review = Review::of(source);
    for fault in review.errors.iter().chain(&review.warnings) {
        assert!(source.error(fault).len() < LONGEST_MESSAGE, "{}", source.error(fault));
    }
    review.errors.is_empty()
}

/// A model with one file beside it, which is `data`.
fn fuzz_beside(name: &str, quick_count: usize, model: &str, seeds: &[&str]) {
    let folder = TempDir::new().unwrap();
    let source = Source::new(folder.path().join("model.toml").to_str().unwrap(), model);
    fuzz(name, quick_count, seeds, |bytes| {
        fs::write(source.beside("data"), bytes).unwrap();
        Model::load(&source).inspect_err(|fault| assert!(source.error(fault).len() < LONGEST_MESSAGE)).is_ok()
    });
}

#[test]
fn expressions() {
    let seeds = [
        "-2^2 * span / 26mm + sqrt(h / 1 m) * 5 %",
        "if(n >= 3 and not span < h or 0, 30 N/mm², 1 MPa*m^(1/2) / sqrt(h))",
        "max(0.1 µm/a, 1e-3 mm/years) * 50000 /a * t^2 − min(h, 2 m) * erfinv(0.5)",
        "chloride_content(h, 50 a, 2.5, 1e-12 m^2/s, ageing = 0.3) + gamma(n) * normal_quantile(1_0.5e-3)",
    ];
    fuzz("expressions", 2000, &seeds, |bytes| {
        let text = serde_json::Value::from(String::from_utf8_lossy(bytes));
        let source = Source::new("model.toml", &format!("{PARAMETERS}[outputs]\nit = {text}"));
        let run = Model::load(&source).and_then(|model| model.run(Detail::Brief));
        run.inspect_err(|fault| assert!(source.error(fault).len() < LONGEST_MESSAGE)).is_ok()
    });
}

#[test]
fn units_and_sweeps() {
    let seeds =
        ["kN*m/m", "N/MM2", "µA/cm²", "1/a", "mm / a^0.5", "MPa*m^(3/2)", "s⁻¹", "h=1 m..2 m:5", "k=min(1, 2),3"];
    fuzz("units and sweeps", 5000, &seeds, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let unit = Unit::parse_loosely(&text, Some(Dimension::TIME));
        // A design hands this spelling on to an expression.
        unit.iter().for_each(|unit| assert_eq!(Unit::parse(&unit.text, &(0..0)).unwrap().size, unit.size));
        unit.is_ok() | text.parse::<Axis>().is_ok()
    });
}

#[test]
fn model_files() {
    let files = [
        "durability/broken-tendon",
        "durability/carbonation",
        "durability/crack-growth",
        "durability/strengthened-tie",
        "lifetime/creeping-prisms",
        "lifetime/worn-tie",
        "prestress/external",
        "reliability/b99-crack-inspected",
        "reliability/grades",
        "reliability/map",
        "reliability/tno-14",
        "structure/erected-girder",
        "structure/lifting-bearing",
        "structure/rc-beam",
        "structure/rolled-strip",
        "study/field-average",
        "study/short-column",
        "traffic/simple-span",
    ];
    // Mutations of comments and checks would teach little.
    let seeds = files.map(|name| {
        let text = fs::read_to_string(format!("validation/{name}.toml")).unwrap();
        let lines = text.split("[[checks]]").next().unwrap().lines().filter(|line| !line.starts_with('#'));
        lines.collect::<Vec<_>>().join("\n")
    });
    fuzz("model files", 400, &seeds, |bytes| is_sound(&Source::new("model.toml", &String::from_utf8_lossy(bytes))));
}

#[test]
fn meshes() {
    let seeds = ["plate", "plate-2.2", "plate-binary", "plate-2.2-binary"]
        .map(|name| fs::read(format!("tests/meshes/{name}.msh")).unwrap());
    fuzz("meshes", 3000, &seeds, |bytes| {
        let Ok(file) = MeshFile::parse(bytes) else { return false };
        assert!(file.nodes.iter().flatten().all(|coordinate| coordinate.is_finite()));
        assert!(file.elements.iter().all(|element| element.iter().all(|node| *node < file.nodes.len())));
        true
    });
}

#[test]
fn weigh_in_motion() {
    let seeds = [
        "   0 3 1 0 7 51225225 255 55321 18 604211513 80 0  0 0  0 0  0 0  0 0  0 0  0\n",
        "        0 3 12010 7 512250 3 0 25500 81 5500111800 6000 420011500 1300 8000    0\n",
        "time,lane,speed [km/h],axle1 [t],axle2 [t],spacing1 [m]\n2010-01-03T07:05:12.25Z,2,81,6,11.5,4.2\n",
        "Site 7\nDate;Time;Speed (m/s);Axle 1 (kg)\n03.01.2010;07:05:12,25;22,5;6000\n1/13/10;7:05:12 PM;20;1\n",
        "date\ttime [s]\tspeed [m/s]\taxle1 [kN]\n3 Jan 2010\t25512\t22\t60\n40181\t90000\t22\t60\n",
    ];
    fuzz_beside("weigh-in-motion records", 1500, "format = 1\n[traffic.fleets.measured]\nfile = 'data'", &seeds);
}

#[test]
fn observations() {
    let model = format!("{PARAMETERS}[[observations]]\nfile = 'data'\nof = 'n * depth'\nsd = '1 mm'");
    let seeds =
        ["depth [mm],measured [mm],time [a],note\n5,15.5,20,\"a,\nb\"\n", "Cores\nDEPTH;Measured\n5 MM;1,5 cm\n"];
    fuzz_beside("observations", 1000, &model, &seeds);
}

#[test]
fn chloride_profiles() {
    let seeds = [
        "profile,depth [mm],content [%],age [a]\na,10,0.426,38\na,20,0.356,38\na,30,0.275,38\nb,40,0.2,20\n",
        "Depth;Content;Age\n1 cm;0,43;38 a\n2 cm;0,36;38 a\n3 cm;0,27;38 a\n",
    ];
    fuzz_beside("chloride profiles", 500, "format = 1\n[profiles.cores]\nfile = 'data'", &seeds);
}

#[test]
fn influence_lines() {
    let seeds = ["x [m],ordinate [m]\n0,0\n5,2.5\n10,0\n", "X;Y;Ordinate\n0;-2;0\n9;-2;1,5\n0;3;0\n9;3;1\n"];
    fuzz_beside("influence lines", 500, "format = 1\n[traffic]\ncarriageway = 3\neffects.it.file = 'data'", &seeds);
}

#[test]
fn designs_and_data() {
    let model = Model::load(&Source::new("model.toml", PARAMETERS)).unwrap();
    let parameters: Vec<_> = model.parameters().map(|(input, _)| input).collect();
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("data.csv");
    let seeds =
        [",span [m],n\n0,40,1.5\n1,45.5,-2e-3\n", "Trial\r\n\r\nN;H\r\n0,5;1.200,5 mm\r\n;\r\n", "n\th\n1\t2 cm\n"];
    fuzz("designs and data for fit", 2000, &seeds, |bytes| {
        fs::write(&path, bytes).unwrap();
        let data = Sheet { output: "n", inputs: &[], censored: None }.read(&path);
        Design::read(&path, &parameters).is_ok() & data.is_ok()
    });
}

#[test]
fn surfaces() {
    let column = |name: &str, value: fn(f64) -> f64| Column {
        name: name.into(),
        unit: "m".into(),
        values: (1..=12).map(|k| value(f64::from(k))).collect(),
    };
    let seeds = [Terms::Quadratic, Terms::Kriging].map(|terms| {
        let inputs = vec![column("a", f64::sin), column("b", f64::sqrt)];
        Surface::fit(terms, inputs, column("c", |k| k.sin().exp() + k), &[]).unwrap().emulator.to_json()
    });
    fuzz("surfaces", 2000, &seeds, |bytes| {
        let Ok(emulator) = Emulator::from_json(&String::from_utf8_lossy(bytes)) else { return false };
        let point = vec![1.0; emulator.inputs.len()];
        std::hint::black_box((emulator.predict(&point), emulator.extrapolation(&point)));
        true
    });
}

/// Each line gets its checksum anew, or no mutation would pass it.
fn sealed(journal: &[u8]) -> Vec<u8> {
    let seal = |line: &[u8]| [format!("{:08x} ", crc32fast::hash(line)).as_bytes(), line, b"\n"].concat();
    journal.split(|byte| *byte == b'\n').filter(|line| !line.is_empty()).flat_map(seal).collect()
}

fn opens(folder: &Path, experiment: &Experiment) -> Option<()> {
    let stored = StoredStudy::open(folder).ok()?;
    stored.require_own(experiment).ok()?;
    let (ledger, mut tally) = (stored.ledger().ok()?, Tally::new(&experiment.signature));
    for sample in stored.samples(&ledger, experiment) {
        tally.add(&sample.ok()?);
    }
    (tally.finish(experiment.plan.clone()).findings.missing == 0).then_some(())
}

#[test]
fn stored_studies() {
    let model = Model::load(&Source::read(Path::new("validation/study/corroding-tie.toml")).unwrap()).unwrap();
    let plan = Plan::sampled(3, Sampling::LatinHypercube, 1);
    let experiment = Experiment::new(model, plan, Keep { fields: false, curves: false }).ok().unwrap();
    let folder = TempDir::new().unwrap();
    let gate = StoredStudy::store_in(folder.path()).gate().unwrap();
    let stored = Enrolment::new(&experiment, None).unwrap().enter(folder.path(), &gate, true).unwrap();
    let journal = stored.store.claim(&gate, &stored.manifest, Shard::WHOLE, 1).unwrap();
    Runner { journal: &journal, time_limit: None, stop: &Stop::default() }
        .run(&experiment, &[0, 1, 2], &mut |_| {})
        .unwrap();
    drop(journal);

    let (manifest, journal) = (stored.store.path().join("manifest.json"), stored.store.journals().unwrap().remove(0).1);
    let original = fs::read(&manifest).unwrap();
    fuzz("manifests", 500, &[&original], |bytes| {
        fs::write(&manifest, bytes).unwrap();
        opens(folder.path(), &experiment).is_some()
    });
    fs::write(&manifest, original).unwrap();
    // The times of the runs would make the inputs differ from one test to the next.
    let text = fs::read_to_string(&journal).unwrap();
    let timeless = |line: &str| match line.splitn(5, ' ').collect::<Vec<_>>()[..] {
        [_, number, verdict @ "resolved", _, result] => format!("{number} {verdict} 1000 {result}\n"),
        _ => format!("{}\n", &line[9..]),
    };
    let mut lines: Vec<String> = text.lines().map(timeless).collect();
    lines[1..].sort();
    let header = sealed(lines.remove(0).as_bytes());
    fuzz("journals", 1000, &[lines.concat()], |bytes| {
        fs::write(&journal, [&header, bytes].concat()).unwrap();
        let raw = opens(folder.path(), &experiment);
        fs::write(&journal, [header.clone(), sealed(bytes)].concat()).unwrap();
        opens(folder.path(), &experiment).or(raw).is_some()
    });
}
