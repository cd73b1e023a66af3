//! What a new user meets: the examples, `check`, files as people save them, and the limits.

mod project;

use std::collections::BTreeSet;
use std::fs;

use project::{Project, TIE, assert_says};
use serde_json::json;

#[test]
fn every_model_is_an_example_that_works_from_an_empty_folder() {
    let examples = Project::new("").json_of(&["new"], 0)["examples"].as_array().unwrap().clone();
    let listed: BTreeSet<String> =
        examples.iter().map(|one| format!("{}.toml", one["name"].as_str().unwrap())).collect();
    let models = fs::read_dir("models").unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(listed, models.filter(|name| name.ends_with(".toml")).collect(), "list it in src/cli/new.rs");
    // The others read no file, and would simulate their lorries first.
    for example in examples.iter().filter(|one| one["files"].as_array().unwrap().len() > 1 || one["name"] == "huenxe") {
        let (project, name) = (Project::new(""), example["name"].as_str().unwrap());
        assert_says(&project.call(&["new", name], 0).0, &[example["command"].as_str().unwrap()]);
        assert_eq!(project.json_of(&["check", &format!("{name}.toml")], 0)["errors"], json!([]));
    }
}

#[test]
fn new_overwrites_nothing_and_names_the_nearest_example() {
    for taken in ["box-girder.toml", "box-girder-sensors.csv"] {
        let project = Project::new("");
        project.write(taken, "mine");
        assert_says(&project.call(&["new", "box-girder"], 2).1, &[taken, "already exists"]);
        assert!(project.read(taken) == b"mine" && !project.path("box-girder-cores.csv").exists());
    }
    assert_says(&Project::new("").call(&["new", "hunxe"], 2).1, &["'huenxe'"]);
}

#[test]
fn check_echoes_a_sound_model_and_lists_all_mistakes_of_another() {
    let project = Project::new(TIE);
    let parts = [
        "0.1 mm/a; uniform with sd 0.011547 mm/a, 90 % from 0.082 mm/a to 0.118 mm/a",
        "force (600, 0, 0) kN",
        "0 errors",
    ];
    assert_says(&project.spanlife("check", &[], 0).0, &parts);
    assert!(project.holds_only_the_model());

    project.write(
        "tie.toml",
        TIE.replace("205 GPa", "205 kN").replace("divisions", "divisons").replace("ageing.life", "aging.life"),
    );
    assert_says(
        &project.spanlife("check", &[], 2).1,
        &["tie.toml:5:", "did you mean `divisions`?", "did you mean `ageing`?"],
    );
    let found = project.json_of(&["check", "tie.toml"], 2);
    let lines: Vec<_> = found["errors"].as_array().unwrap().iter().map(|error| error["line"].clone()).collect();
    assert_eq!((&found["valid"], json!(lines)), (&json!(false), json!([5, 7, 15])));
}

#[test]
fn editors_and_shells_get_what_they_need() {
    let project = Project::new("");
    assert_eq!(project.json_of(&["schema"], 0)["required"], json!(["format"]));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_says(&project.call(&["completions", shell], 0).0, &["reliability", "sample-time-limit"]);
    }
    assert_says(&project.call(&["study", "--help"], 0).0, &["Examples:", "spanlife study bridge.toml"]);
}

/// A text in each encoding, and with each end of line.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let (windows, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}"));
    vec![
        text.into(),
        marked.clone().into(),
        text.replace('\n', "\r").into(),
        // Windows-1252 is Latin-1 in these letters.
        windows.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ]
}

/// A table with commas and decimal points, as people save it.
fn spellings(table: &str) -> Vec<Vec<u8>> {
    let german = table.replace(',', ";").replace('.', ",");
    let quoted = table.lines().map(|line| format!("\"{}\",\n", line.replace(',', "\", \""))).collect();
    let others = [
        table.replace(',', "\t"),
        german.replace(';', "\t"),
        table.to_uppercase(),
        table.to_lowercase(),
        table.replace('[', "(").replace(']', ")"),
        table.replace('\n', "\n\n,,\n"),
        format!("Bridge 7, north side, May\n2024\n\n{table}"),
        quoted,
    ];
    let saved = [encodings(table), encodings(&format!("Brücke über die Lippe;;\n;;\n{german}"))].concat();
    saved.into_iter().chain(others.map(String::into_bytes)).collect()
}

/// With each of these as the file `data`, a command must give the same number, and the right one.
#[track_caller]
fn assert_read(model: &str, files: Vec<Vec<u8>>, command: &str, pointer: &str, [expected, tolerance]: [f64; 2]) {
    let mut first = None;
    for bytes in files {
        let project = Project::new(&format!("format = 1\n{model}"));
        project.write("data", &bytes);
        let json = project.json_of(&command.split(' ').collect::<Vec<_>>(), 0);
        let found = json.pointer(pointer).and_then(|value| value.as_f64()).unwrap_or_else(|| panic!("{json}"));
        let is_right = (found / expected - 1.0).abs() < tolerance && found == *first.get_or_insert(found);
        assert!(is_right, "{found} from {}", bytes.escape_ascii());
    }
}

#[test]
fn a_model_is_read_in_any_encoding_and_with_units_as_people_write_them() {
    let model = "format = 1\n# Zugband, Hünxe\noutputs.force = { unit = 'kN', value = '500 N/mm² * (26mm - 2 * 60 µm/a * 50 years)^2' }\n";
    assert_read("", encodings(model), "run data", "/outputs/force", [200.0, 1e-12]);
}

#[test]
fn a_design_is_read_as_people_save_it() {
    let model = "parameters = { fy = '1 MPa', rate = '1 mm/a', age = '1 a' }\noutputs.loss = 'fy * rate * age / 1 N/m'";
    let table = "fy [N/mm²],rate [µm/a],age [a]\n500.5,20,2\n400,12.5,4\n";
    let command = "study tie.toml --design data";
    assert_read(model, spellings(table), command, "/outputs/loss/mean", [20_010.0, 1e-12]);
}

#[test]
fn data_for_a_surface_is_read_as_people_save_it() {
    // Sxy² / (Sxx Syy) = 9.5² / (10 * 10.3).
    let table = "Cover [mm],life [a],intact\n1,1.5,no\n2,2,no\n3,4,no\n4,3.5,no\n5,5.5,no\n";
    let command = "fit data --output life --censored intact --terms linear";
    assert_read("", spellings(table), command, "/surface/r2", [9.5 * 9.5 / 103.0, 1e-9]);
}

#[test]
fn observations_are_read_as_people_save_them() {
    // Two readings, each as precise as the prior: (40 + 30.5 + 34.5) / 3.
    let model = "parameters.cover = { distribution = 'normal', mean = '40 mm', sd = '5 mm' }\noutputs.c = 'cover'
        observations = [{ file = 'data', of = 'cover + offset', sd = '5 mm' }]\nstudy.samples = 2000";
    let table = "measured [mm],offset [µm],time [a]\n31.5,1000,20\n34.5,0,20\n";
    assert_read(model, spellings(table), "update tie.toml", "/outputs/c/mean", [0.035, 0.01]);

    let project = Project::new(&format!("format = 1\n{model}"));
    project.write("data", table.replace("1000", "1000-"));
    assert_says(
        &project.spanlife("update", &[], 2).1,
        &["data, line 2: `1000-` in the column `offset` has its sign behind it"],
    );
}

#[test]
fn chloride_profiles_are_read_as_people_save_them() {
    // 2 % times erfc of 0.5, 1 and 1.5, so that 2 sqrt(D t) is 20 mm.
    let model = "profiles.cores = { file = 'data', select = 'Süd' }\noutputs.D = { value = 'cores.diffusion', unit = 'mm^2/a' }";
    let table = "profile,depth [mm],content [%],age [years]\nSüd,10,0.95900,10\nSüd,20,0.31460,10\nSüd,30,0.06779,10\nOst,5,9,10\n";
    assert_read(model, spellings(table), "run tie.toml", "/outputs/D", [10.0, 1e-4]);
}

#[test]
fn influence_lines_are_read_as_people_save_them() {
    let model = "traffic.carriageway = '3 m'\ntraffic.effects.sag.file = 'data'\noutputs.at = 'sag.ordinate(2.5 m) * 1 kN / 1 mm'";
    let table = "x [cm],ordinate [mm/kN]\n0,0\n500,2.5\n1000,0\n";
    assert_read(model, spellings(table), "run tie.toml", "/outputs/at", [1.25, 1e-12]);
}

#[test]
fn recorded_lorries_are_read_as_people_save_them() {
    // On a flat line an effect is the weight on the road. The first two meet, and the third comes on another day.
    let model = "[traffic]\ncarriageway = '7 m'\ncompare = []\neffects.weight.table = [[0, 1], ['100 m', 1]]\nstreams.site.file = 'data'";
    let table = "date,time,speed [km/h],axle1 [kN],axle2 [kN],spacing1 [m]
2024-03-01,13:05:12.25,72,60,100.5,4.2\n2024-03-01,13:05:14,72,50,90,3.6\n2024-03-13,13:05:13,72,70,110,4\n";
    let dated = |[first, last]: [&str; 2]| table.replace("2024-03-01", first).replace("2024-03-13", last);
    let dates =
        [["1.3.2024", "13.3.2024"], ["01/03/2024", "13/03/2024"], ["3/1/24", "3/13/24"], ["1 Mar 2024", "13 Mar 2024"]];
    let files = [spellings(table), dates.map(|dates| dated(dates).into()).into()].concat();
    let highest = "/streams/site/daily/weight/max/highest";
    assert_read(model, files, "traffic tie.toml", highest, [300.5, 1e-9]);
    // One lorry of 25.5 t, in columns of fixed width.
    let castor = "   0 3 1 0 7 51225225 255 55321 18 604211513 80 0  0 0  0 0  0 0  0 0  0 0  0\n\n";
    assert_read(model, encodings(castor), "traffic tie.toml", highest, [25.5 * 9.81, 1e-9]);

    let project = Project::new(&format!("format = 1\n{model}\nstreams.site.skip_bad = true"));
    project.write("data", dated(["03/03/2024", "04/03/2024"]));
    assert_says(&project.spanlife("traffic", &[], 2).1, &["line 4: `04/03/2024`", "day and month"]);
}

#[test]
fn a_mesh_is_read_in_any_encoding() {
    assert_read("", encodings(include_str!("meshes/plate.msh")), "mesh data", "/nodes", [16.0, 1e-12]);
}

/// Under a cap of 4 GB where the system has one, and in few words.
#[cfg(target_os = "linux")]
#[track_caller]
fn assert_refused(project: &Project, command: &str, parts: &[&str]) {
    let mut capped = std::process::Command::new("sh");
    let line = format!("ulimit -v 4000000 && exec \"$0\" {command} --threads 2");
    capped.current_dir(project.path("")).args(["-c", &line, env!("CARGO_BIN_EXE_spanlife")]);
    let start = std::time::Instant::now();
    let (_, message) = project::finish(&mut capped, 2);
    assert!(message.len() < 2000 && start.elapsed().as_secs() < 20, "{:?}: {message:.3000}", start.elapsed());
    assert_says(&message, parts);
}

#[cfg(target_os = "linux")]
#[test]
fn what_is_too_large_is_refused_by_its_key_and_its_limit() {
    let many = |text: &str, count: usize| text.repeat(count);
    let quad = "parts.deck.quad = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]";
    let beam = "materials.m = { type = 'elastic', E = 1e10 }
        sections.s = { type = 'beam', shapes = [{ material = 'm', width = 1, height = 1 }] }
        parts.a = { section = 's', line = [[0, 0, 0], [9, 0, 0]]";
    let chain: String = (0..500).map(|k| format!("parameters.p{} = 'sin(p{k})'\n", k + 1)).collect();
    for (text, command, parts) in [
        (format!("{quad}\nparts.deck.divisions = [100000, 100000]"), "run", ["`divisions`", "1000000"]),
        (format!("{quad}\nparts.deck.divisions = 100\nparts.deck.repeat = 101"), "check", ["`repeat`", "1000000"]),
        (format!("{beam}, repeat = 2000 }}"), "run", ["`repeat`", "1000 elements"]),
        (
            format!("{beam}, divisions = 30000 }}\nsupports = [{{ part = 'a', fix = 'ux', repeat = 1e5 }}]"),
            "run",
            ["`repeat`", "2000000000"],
        ),
        ("study.samples = 1e15".into(), "study", ["`samples`", "1000000000"]),
        ("outputs.a = 1".into(), "study --samples 99999999999", ["--samples", "10000000"]),
        (format!("outputs.a = '{}1'", many("(", 100_000)), "run", ["nested", "64"]),
        (format!("outputs.a = '{}1'", many("1+", 600_000)), "run", ["too long", "1000000"]),
        (format!("parameters.p0 = 'x'\n{chain}"), "run", ["nested", "400"]),
        (format!("title = {}", many("[", 100_000)), "check", ["nested", "80"]),
        (format!("title = [{}]", many("1,", 2_100_000)), "check", ["keys, values and marks", "4000000"]),
        (format!("outputs.a = '{}'", many("b", 900_000)), "check", ["unknown name `bbb", "tie.toml:2:"]),
        (format!("{} = 1", many("b", 900_000)), "check", ["unknown key `bbb", "tie.toml:2:1"]),
    ] {
        assert_refused(&Project::new(&format!("format = 1\n{text}")), &format!("{command} tie.toml"), &parts);
    }
    for (text, command, parts) in [
        ("", "run data", ["a model file", "64 MB"]),
        ("parts.deck.mesh = 'data'", "run tie.toml", ["parts.deck.mesh", "1024 MB"]),
        ("traffic.fleets.site.file = 'data'", "run tie.toml", ["site.file", "1024 MB"]),
        ("traffic.carriageway = 3\ntraffic.effects.sag.file = 'data'", "run tie.toml", ["sag.file", "256 MB"]),
        ("profiles.cores.file = 'data'", "run tie.toml", ["cores.file", "256 MB"]),
        ("observations = [{ file = 'data', of = 1, sd = 1 }]", "check tie.toml", ["file = 'data'", "256 MB"]),
        ("outputs.a = 1", "study tie.toml --design data", ["data", "256 MB"]),
        ("", "fit data --output a", ["data", "256 MB"]),
    ] {
        let project = Project::new(&format!("format = 1\n{text}"));
        // It takes no room on the disk.
        fs::File::create(project.path("data")).unwrap().set_len(5 << 30).unwrap();
        assert_refused(&project, command, &parts);
    }
    let project = Project::new("");
    project.write("data", format!("a,b\n1,{}\n", many("x", 900_000)));
    assert_refused(&project, "fit data --output a", &["line 2: `xxx", "is not a number"]);
}
