//! The files of one analysis, written from a record that is made up here.

use hdf5_pure::File;
use tempfile::TempDir;

use super::*;
use crate::model::{CellValues, Evaluation, Frame, ModeShape, SegmentRecord, StageRecord, TendonRecord};

fn stage(name: &str, kind: &str) -> StageRecord {
    StageRecord {
        name: name.into(),
        kind: kind.into(),
        end: Ending::Completed,
        steps: 1,
        iterations: 1,
        age: 0.0,
        factor: 1.0,
        collapse: None,
        trouble: None,
        path: Vec::new(),
        eigenvalues: Vec::new(),
        tendons: Vec::new(),
    }
}

fn tendon(forces: [f64; 2]) -> Vec<TendonRecord> {
    let segment = |(distance, force)| SegmentRecord { distance, position: [distance, 0.0, -0.25], force };
    vec![TendonRecord {
        name: "left, <low>".into(),
        segments: [0.5, 1.5].into_iter().zip(forces).map(segment).collect(),
    }]
}

/// A quadrilateral, a triangle, and a line that comes in the second frame. One field is called `part`.
fn record() -> Record {
    let layer = |name: &str, value: f64| CellValues { name: name.into(), unit: String::new(), values: vec![value; 3] };
    let frame = |stage: usize, value: f64| Frame {
        stage,
        age: 10.0 * stage as f64,
        factor: 1.0,
        displacement: vec![[0.0, 0.0, value]; 6],
        cracks: vec![[value, 0.0, 0.0]; 3],
        present: vec![true, true, stage > 0],
        cell_values: vec![layer("crack_width", 2.0 * value), layer("steel_loss", value)],
    };
    let nodes = [[0, 0], [1, 0], [1, 1], [0, 1], [2, 0], [3, 0]].map(|[x, y]| [f64::from(x), f64::from(y), 0.0]);
    let picture = Picture {
        nodes: nodes.to_vec(),
        cells: vec![vec![0, 1, 2, 3], vec![1, 4, 2], vec![4, 5]],
        parts: vec!["slab".into(), "beam".into()],
        cell_parts: vec![0, 0, 1],
        supports: vec![0, 3],
        displacement: frame(1, 0.5).displacement,
        cell_values: vec![layer("steel_loss", 0.5), layer("part", 7.0)],
        frames: vec![frame(0, 0.25), frame(1, 0.5)],
        modes: vec![ModeShape {
            stage: 2,
            index: 0,
            displacement: nodes.map(|[x, ..]| [0.0, 0.0, x * x / 9.0]).into(),
        }],
        ..Picture::default()
    };
    let snap_back = vec![[0.0; 3], [0.0, 2.0, 0.5], [0.0, -1.0, 0.25]];
    let stages = vec![
        StageRecord { path: snap_back, tendons: tendon([9e5, 8e5]), ..stage("push", "collapse") },
        StageRecord {
            path: vec![[0.0, 1.0, 0.25], [10.0, 1.0, 0.5]],
            tendons: tendon([7e5, 6e5]),
            ..stage("creep", "wait")
        },
        StageRecord { eigenvalues: vec![2.5, 7.0], ..stage("no. 3", "modal") },
        StageRecord { eigenvalues: vec![4.0], ..stage("buckle", "buckling") },
    ];
    Record { stages, picture: Some(picture), ..Record::default() }
}

fn write(folder: &TempDir, record: Record) -> Option<PathBuf> {
    let evaluation =
        Evaluation { inputs: Vec::new(), outputs: Vec::new(), refusal: None, record: Some(record), doubts: Vec::new() };
    let (signature, folder) = (Signature::default(), Folder::open(folder.path()).unwrap());
    folder.write_run(ORIGIN, &signature, &Sample::new(&signature, evaluation), None).unwrap()
}

fn written(record: Record) -> TempDir {
    let folder = TempDir::new().unwrap();
    write(&folder, record);
    folder
}

#[test]
fn tables_have_a_row_for_each_step_and_segment() {
    let folder = written(record());
    let [curves, tendons] =
        ["curves.csv", "tendons.csv"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
    let [curves, tendons] = [&curves, &tendons].map(|text| text.lines().collect::<Vec<_>>());
    assert_eq!((curves.len(), curves[3], curves[5]), (6, "push,3,0.0,-1.0,0.25,1,1", "creep,2,10.0,1.0,0.5,1,1"));
    assert_eq!((tendons.len(), tendons[4]), (5, "creep,\"left, <low>\",1.5,1.5,0.0,-0.25,600000.0,1,1"));
}

#[test]
fn both_hdf5_files_hold_every_frame_and_mode() {
    let folder = written(record());
    let [results, grid] = ["results.h5", "results.vtkhdf"].map(|name| File::open(folder.path().join(name)).unwrap());
    let read = |file: &File, path: &str| file.dataset(path).unwrap().read_f64().unwrap();
    assert_eq!(
        [read(&results, "frequencies/value"), read(&results, "buckling_factors/value")],
        [vec![2.5, 7.0], vec![4.0]]
    );
    assert_eq!(read(&results, "mesh/frames/cell_values/crack_width"), [0.5, 0.5, 0.5, 1.0, 1.0, 1.0]);
    assert_eq!(read(&grid, "VTKHDF/CellData/steel_loss"), [0.25, 0.25, 0.25, 0.5, 0.5, 0.5]);
    assert_eq!(read(&grid, "VTKHDF/CellData/part_"), [7.0; 3]);
    assert_eq!(read(&grid, "VTKHDF/PointData/no_ 3_mode_1")[17], 1.0);
    assert_eq!(grid.dataset("VTKHDF/Types").unwrap().read_u8().unwrap(), [9, 5, 3]);
}

#[test]
fn the_report_plots_paths_tendons_and_modes() {
    let page = fs::read_to_string(written(record()).path().join("report.html")).unwrap();
    for part in ["Stage push.", "age [a]", "Tendon left, &lt;low&gt;", "Mode 1, with the frequency 2.500 Hz", "4.000"] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn a_file_that_the_new_results_lack_moves_with_the_earlier_ones() {
    let (folder, mut without) = (written(record()), record());
    assert_eq!(write(&folder, record()), None);
    without.stages.iter_mut().for_each(|stage| stage.tendons.clear());
    let earlier = write(&folder, without).unwrap();
    assert!(["tendons.csv", "curves.csv", "results.vtkhdf"].iter().all(|name| earlier.join(name).is_file()));
    assert!(!folder.path().join("tendons.csv").exists());
}
