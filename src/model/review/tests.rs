use super::*;
use crate::model::tests::model_files;

/// A beam of 10 m and 0.3 m by 0.5 m on two supports.
const BEAM: &str = r#"format = 1
[parameters]
span = "10 m"
fc = { distribution = "normal", mean = "40 MPa", sd = "4 MPa" }
half = "span / 2"
[analysis]
plane = "xz"
[materials.c]
type = "concrete"
fc = "fc"
[materials.s]
type = "steel"
fy = "500 MPa"
[sections.rc]
type = "beam"
shapes = [{ material = "c", width = "0.3 m", height = "0.5 m" }]
bars = [{ name = "main", material = "s", count = 3, diameter = "20 mm", z = "-0.2 m" }]
[parts.beam]
section = "rc"
line = [[0, 0, 0], ["span", 0, 0]]
divisions = 10
[[supports]]
at = [0, 0, 0]
fix = ["ux", "uz"]
[[supports]]
at = ["10 m", 0, 0]
fix = ["uz"]
[[loads]]
case = "dead"
self_weight = true
[[loads]]
case = "live"
at = ["2.5 m", 0, 0]
force = [0, 0, "-20 kN"]
[[stages]]
name = "service"
type = "static"
loads = { dead = 1, live = 1 }
[outputs]
sag = "-service.uz(half, 0, 0)"
[study]
samples = 20
"#;

/// Each with a part of its message.
const SLIPS: [(&str, &str, &str); 17] = [
    ("sd = \"4 MPa\"", "sd = \"4 kN\"", "`sd` must be a stress"),
    ("span / 2", "spam / 2", "unknown name `spam`"),
    ("\"xz\"", "\"zx\"", "unknown plane `zx`"),
    ("\"500 MPa\"", "500 MPa", "not valid TOML"),
    ("\"0.3 m\"", "\"0.3 kN\"", "`width` must be a length"),
    ("height =", "heigth =", "unknown key `heigth`"),
    ("material = \"s\"", "material = \"b500\"", "unknown material `b500`"),
    ("\"20 mm\"", "\"-20 mm\"", "`diameter` must be positive"),
    ("divisions =", "divisons =", "unknown key `divisons`"),
    ("[\"ux\", \"uz\"]", "[\"ux\", \"w\"]", "unknown fix `w`"),
    ("self_weight = true", "self_weight = 1", "expected true or false"),
    ("[0, 0, \"-20 kN\"]", "[0, \"-20 kN\"]", "expected a list of 3"),
    ("live = 1", "life = 1", "unknown load case `life`"),
    ("service.uz", "service.w", "unknown result `w`"),
    ("[study]", "[studdy]", "unknown key `studdy`"),
    ("samples = 20", "samples = 0", "`samples` must be a whole number"),
    ("type = \"concrete\"", "tpye = \"concrete\"", "unknown key `tpye`"),
];

fn review(slips: &[(&str, &str, &str)]) -> Review {
    let text = slips.iter().fold(BEAM.to_string(), |text, (right, wrong, _)| text.replacen(right, wrong, 1));
    Review::of(&Source::new("beam.toml", &text))
}

#[track_caller]
fn assert_found(slips: &[(&str, &str, &str)]) {
    let found: Vec<_> = review(slips).errors.into_iter().map(|error| error.message).collect();
    let is_found = |(.., cause): &(_, _, &str)| found.iter().any(|message| message.contains(cause));
    assert!(found.len() == slips.len() && slips.iter().all(is_found), "{slips:#?}\n{found:#?}");
}

#[test]
fn each_slip_is_told_once_alone_in_pairs_and_with_all_others() {
    for (index, slip) in SLIPS.iter().enumerate() {
        assert_found(&[*slip]);
        SLIPS[..index].iter().for_each(|other| assert_found(&[*slip, *other]));
    }
    assert_found(&SLIPS);
}

#[test]
fn faults_that_need_the_mesh_are_found_beside_others() {
    assert_found(&[
        ("fc = \"fc\"", "fc = \"fc\"\nft = \"50 MPa\"", "`ft` must be less than `fc`"),
        ("\"500 MPa\"", "\"500 kN\"", "`fy` must be a stress"),
        ("divisions =", "divisons =", "unknown key"),
        ("at = [0, 0, 0]", "at = [0.1, 0, 0]", "no node at (0.1, 0, 0)"),
        ("at = [\"10 m\"", "at = [\"11 m\"", "no node at (11, 0, 0)"),
        ("\"2.5 m\"", "\"25 m\"", "(25, 0, 0) is not on the structure"),
        ("uz(half, 0, 0)", "uz(half, 0, 3 m)", "(5, 0, 3) is not on the structure"),
    ]);
}

#[test]
fn a_mechanism_is_found_at_the_start_and_after_a_stage() {
    assert_found(&[("[\"ux\", \"uz\"]", "[\"uz\"]", "mechanism: nothing resists `ux`")]);
    let strike = "fix = [\"uz\"]\nname = 'prop'\n[[stages]]\nname = 'strike'\ntype = 'static'\nremove = 'prop'";
    assert_found(&[("fix = [\"uz\"]", strike, "stage `strike` leaves a mechanism")]);
}

#[test]
fn a_sound_model_gives_its_distributions_sizes_and_loads() {
    let Review { errors, warnings, model: Some((_, overview)), .. } = review(&[]) else { panic!() };
    assert_eq!([errors, warnings], [[], []]);
    let (structure, weight) = (overview.structure.unwrap(), 0.3 * 0.5 * 10.0 * 2500.0 * 9.81);
    assert_eq!((structure.nodes, structure.dofs, overview.parts), (11, 30, vec![("beam".into(), 10)]));
    let [dead, live] = [0, 1].map(|case| &structure.cases[case]);
    let found = [
        structure.weight,
        dead.force[2],
        dead.moment[1],
        live.force[2],
        live.moment[1],
        overview.inputs[0].fractile_5.unwrap(),
    ];
    let expected = [weight, -weight, 5.0 * weight, -20e3, 50e3, 40.0 - 1.644_853_627 * 4.0];
    assert!(found.iter().zip(expected).all(|(found, expected)| (found / expected - 1.0).abs() < 1e-9), "{found:?}");
}

#[test]
fn absurd_magnitudes_are_warned_of() {
    for slip in [
        ("\"-20 kN\"", "-20", "`force` has no unit, so it is taken as -20 N"),
        ("\"-20 kN\"", "\"-20 GN\"", "times the structure's weight"),
        ("\"0.5 m\"", "500", "`height` is 500 m"),
    ] {
        assert!(review(&[slip]).warnings.iter().any(|warning| warning.message.contains(slip.2)), "{slip:?}");
    }
    let long = review(&[("\"10 m\"", "\"10 km\"", ""), ("\"10 m\"", "\"10 km\"", "")]);
    assert!(long.warnings[0].message.contains("10000 m across"));
}

#[test]
fn the_declarations_find_no_fault_in_any_model_of_ours() {
    for source in model_files() {
        let faults = forms::mend(&source, &mut source.parse().unwrap());
        assert!(faults.is_empty(), "{}", source.error(&faults[0]));
    }
}
