mod course;

use std::fs;
use std::path::{Path, PathBuf};

use super::*;
use crate::model::{Function, InputKind, Sampling, Signature, Value};
use crate::study::closure::{model, plan, run, variables};
use crate::study::{Study, draw};
use crate::surface::Terms;

const ORIGIN: &Origin = &Origin {
    sections: Vec::new(),
    title: "<b>Bridge & co</b>",
    model_text: "# </pre><script>",
    overrides: Vec::new(),
    meshes: &[],
    warnings: Vec::new(),
    model: None,
    fields: None,
};

fn bridge() -> impl Function {
    let kinds = [variables(2), vec![InputKind::Field { normals: 2..30 }]].concat();
    model(&kinds, |x, u| Value::Known(50.0 * (0.1 * x[0] + 0.05 * x[1] * x[2] + 0.01 * u[29]).exp()))
}

fn study(plan: Plan) -> Study {
    run(&bridge(), Plan { surface: Some((0, Terms::Quadratic)), ..plan })
}

fn write_study(path: &Path, function: &dyn Function, plan: Plan) -> Option<PathBuf> {
    let folder = Folder::open(path).unwrap();
    let mut files = StudyFiles::begin(&folder, function.signature(), false).unwrap();
    draw(function, &plan).for_each(|sample| files.add(&sample).unwrap());
    files.finish(ORIGIN, &run(function, plan), None, None, std::iter::empty()).unwrap()
}

#[test]
fn the_table_has_the_same_bytes_on_any_number_of_threads() {
    for method in Sampling::ALL {
        let [one, four] = [1, 4].map(|threads| {
            let (folder, pool) = (tempfile::tempdir().unwrap(), rayon::ThreadPoolBuilder::new().num_threads(threads));
            pool.build().unwrap().install(|| write_study(folder.path(), &bridge(), Plan { method, ..plan(200, 5) }));
            fs::read_to_string(folder.path().join("samples.csv")).unwrap()
        });
        assert!(one == four && one.starts_with("sample,status,x0,x1,x2,life,censored,reason,format\n1,completed,"));
    }
}

#[test]
fn earlier_results_are_kept_unless_they_are_repeated_exactly() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("new/bridge.out");
    let write = |seed| write_study(&path, &bridge(), plan(30, seed));
    assert_eq!([write(1), write(1)], [None, None]);
    let first = fs::read(path.join("samples.csv")).unwrap();
    assert_eq!([write(2), write(3)], [Some(path.join("earlier-1")), Some(path.join("earlier-2"))]);
    assert_eq!(fs::read(path.join("earlier-1/samples.csv")).unwrap(), first);
    assert_eq!(fs::read_dir(&path).unwrap().count(), 5);
    assert!(Folder::open(&path.join("samples.csv")).unwrap_err().to_string().contains("cannot write results to"));
}

#[test]
fn the_report_is_small_offline_and_escaped() {
    let page = report::study(ORIGIN, &study(plan(20_000, 1)), None);
    assert!(page.len() < 250_000, "{}", page.len());
    assert!(page.contains("&lt;b&gt;Bridge &amp; co"));
    for forbidden in ["<script>", "<b>Bridge", "://", "NaN"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}

#[test]
fn degenerate_studies_are_written_without_a_false_number() {
    let lives: [fn(f64) -> Value; 6] = [
        Value::Known,
        |x| Value::Known(1e-200 * x),
        |_| Value::Known(0.0),
        |_| Value::Censored(100.0),
        |_| Value::Absent,
        |_| Value::Unresolved,
    ];
    for life in lives {
        for samples in [1, 2, 3, 12] {
            let plan = Plan { surface: Some((0, Terms::Linear)), ..plan(samples, 1) };
            let function = model(&variables(1), |x, _| life(x[0]));
            let study = run(&function, plan.clone());
            let text = study_summary(ORIGIN, &study) + &report::study(ORIGIN, &study, None);
            assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
            write_study(tempfile::tempdir().unwrap().path(), &function, plan);
        }
    }
}
