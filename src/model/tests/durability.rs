use super::*;

/// A beam with two bars, 40 mm behind its soffit and its sides.
const BEAM: &str = r#"
[materials]
concrete = { type = "concrete", fc = "40 MPa" }
steel = { type = "steel", fy = "500 MPa" }
[sections.beam]
type = "beam"
shapes = [{ material = "concrete", width = "0.3 m", height = "0.4 m" }]
bars = [{ name = "main", material = "steel", count = 2, spacing = "0.2 m", diameter = "20 mm", z = "-0.15 m" }]
[parts.beam]
section = "beam"
line = [[0, 0, 0], ["2 m", 0, 0]]
divisions = 4
[[supports]]
at = [0, 0, 0]
fix = ["ux", "uy", "uz", "rx", "ry", "rz"]
[[loads]]
case = "tip"
at = ["2 m", 0, 0]
force = [0, 0, "1 kN"]
[[stages]]
name = "service"
type = "static"
loads = { tip = 1 }
[[stages]]
name = "ageing"
type = "wait"
until = "60 a"
"#;
const SALT: &str = "[[degradation]]\ntype = 'chlorides'\nbars = 'main'\ndiffusion = '1e-12 m^2/s'\ncritical = 0.4141\n";
const RUST: &str = "[[degradation]]\ntype = 'corrosion'\nbars = 'main'\nrate = '0.1 mm/a'\n";

fn entries(text: &str) -> String {
    format!("{BEAM}{}", text.replace("SALT ", SALT).replace("RUST ", RUST))
}

#[test]
fn an_entry_that_is_wrong_says_how() {
    for (text, message) in [
        ("SALT ", "`surface` is missing"),
        ("SALT faces = ['bottom']", "this face needs its `surface` content"),
        ("SALT surface = 1\nfaces = ['botom']", "did you mean `bottom`?"),
        ("SALT surface = 1\nfaces = [{ along = [[0, 0], [0, 0.1]] }]", "no edge of the section lies on this face"),
        ("SALT surface = 1\nfaces = 'top'\ncover = '30 mm'", "`faces` does not go with `cover`"),
        ("SALT surface = 1\ncell = '0.01 mm'", "too many cells"),
        ("SALT surface = 1\nname = 'salt'", "`section` is missing"),
        ("SALT surface = 1\nname = 'ageing'\nsection = 'beam'", "`ageing` cannot be the name"),
        ("SALT surface = 1\nname = 's'\nsection = 'beam'\n[parameters]\nc = 's.onset(0, 0)'", "outputs may use it"),
        ("SALT surface = 1\nname = 's'\nsection = 'beam'\n[outputs]\nc = 's.onset(1 m, 0)'", "outside the concrete"),
        ("SALT surface = 1\nRUST start = '5 a'", "leave out `start`"),
        ("RUST current = '1 uA/cm^2'", "not both"),
        ("RUST ductility_loss = true", "needs steel with a `strain_at_failure`"),
        ("RUST notch_length = '0.2 mm'", "`notch_length` needs `pitting`"),
        ("RUST opening = 10", "needs `spalling = true`"),
        ("[[degradation]]\ntype = 'broken_wires'\nbars = 'main'", "unknown tendon `main`"),
        ("[[interventions]]\ntype = 'coating'", "`age` is missing"),
        ("[[interventions]]\ntype = 'strengthening'\nage = '5 a'", "`add` is missing"),
        ("[[interventions]]\ntype = 'load_restriction'\nage = '5 a'\nloads = { tip = 2 }", "between 0 and 1"),
        ("[profiles.a]\nfile = 'none.csv'", "cannot read none.csv"),
    ] {
        let error = refusal(&source(&entries(text)));
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn what_may_be_a_slip_is_warned_of() {
    let lumped = entries("SALT surface = 1").replace("spacing = \"0.2 m\", ", "");
    for (text, message) in [
        (lumped, "several bars count as one"),
        (entries("SALT surface = 1\ncell = '30 mm'"), "within two cells"),
        (entries("SALT surface = 1\nwhere = 'x <= 1 m'\nRUST "), "which therefore stay sound"),
        (entries("SALT surface = '200 %'"), "some of these contents are in %"),
        (entries("RUST pitting = 20"), "`pitting` is 20, outside the range of corrosion"),
        (entries("[[interventions]]\ntype = 'coating'\nage = '5 a'"), "this repair has no effect"),
    ] {
        let warnings = model(&text).warnings;
        assert!(matches!(&warnings[..], [one] if one.message.contains(message)), "{message}: {warnings:?}");
    }
}

/// Behind the soffit alone the onset is 38 a, so that 22 a take 4.4 mm of 20.
#[test]
fn inputs_and_repairs_act_element_by_element() {
    let text = "SALT faces = 'bottom'\nsurface = 'if(x < 1.5 m, 1, 0.4)'\nRUST \
        [[interventions]]\ntype = 'coating'\nage = 0\nlasts = '12 a'\nwhere = 'x <= 0.5 m'
        [outputs]\ncoated = 'ageing.steel_loss(0.25 m, 0, 0)'\nbare = 'ageing.steel_loss(1 m, 0, 0)'
        spared = 'ageing.steel_loss(1.75 m, 0, 0)'";
    assert_known(&run(&model(&entries(text))), &[1.0 - 0.9 * 0.9, 1.0 - 0.78 * 0.78, 0.0], 0.01);
}

#[test]
fn a_restriction_holds_for_later_stages_and_adds_to_an_earlier_one() {
    let restriction =
        |age| format!("[[interventions]]\ntype = 'load_restriction'\nage = '{age} a'\nloads = {{ tip = 0.5 }}\n");
    let more = "[[stages]]\nname = 'more'\ntype = 'static'\nloads = { tip = 2 }
        [outputs]\nheld = 'ageing.reaction_z'\nlater = 'more.reaction_z'";
    let text = entries(&(restriction(20) + &restriction(10) + &restriction(61) + more));
    assert_known(&run(&model(&text)), &[-250.0, -750.0], 1e-3);
}

#[test]
fn the_map_shows_the_element_that_starts_first() {
    let maps = model(&entries("SALT faces = 'bottom'\nsurface = 'if(x > 1.5 m, 1, 0.5)'")).section_maps().unwrap();
    let [SectionMap { subject, bars, states, places, .. }] = &maps[..] else { panic!("{} maps", maps.len()) };
    assert_eq!((&**subject, places.len(), states[1].0), ("Part beam at (1.75, 0, 0)", 60 * 80, 60.0));
    assert!(bars.len() == 2 && bars.iter().all(|bar| (bar.onset.unwrap() - 38.0).abs() < 0.1), "{bars:?}");
}
