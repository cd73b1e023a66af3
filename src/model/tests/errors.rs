use super::*;

const LOAD: &str = "[[loads]]\ncase = 'q'\nat = ['span', 0, 0]\nforce = [0, 0, '-1 kN']\n";

fn changed(from: &str, to: &str) -> Source {
    let text = format!("{CANTILEVER}{LOAD}");
    assert!(text.contains(from), "{from}");
    source(&if from.is_empty() { text + to } else { text.replacen(from, to, 1) })
}

#[test]
fn an_error_shows_the_file_the_line_and_the_nearest_name() {
    let expected = "\
error: unknown name `spam`
 --> model.toml:4:13
  |
4 | half = \"2 * spam\"
  |             ^^^^
  |
  = help: did you mean `span`?";
    assert_eq!(refusal(&source("[parameters]\nspan = 4\nhalf = \"2 * spam\"")), expected);
}

#[test]
fn faults_of_parameters_and_outputs_are_named() {
    let normal = "{ distribution = 'normal', mean = 1, sd = 1 }";
    let pair = |a, b, rho| format!("[[correlations]]\nbetween = ['{a}', '{b}']\nrho = {rho}\n");
    let three = format!("a = {normal}\nb = {normal}\nc = {normal}\nd = 1\n");
    for (text, cause) in [
        ("a = 'b'\nb = '2 * c'\nc = 'a'", "cycle: a -> b -> c -> a"),
        ("x = 1", "`x` is a reserved name"),
        ("a-b = 1", "cannot be a name"),
        ("a = 26 mm", "needs quotes"),
        ("a = “26 mm”", "typographic quotes"),
        ("a\u{a0}= 1", "no-break space"),
        ("a = nan", "not a finite number"),
        ("a = 'sqrt(-1)'", "`a` is undefined"),
        ("a = [1, 2]", "found a list"),
        ("a = { distribution = 'lognorm', mean = 1, sd = 1 }", "did you mean `lognormal`?"),
        ("a = { distrbution = 'normal', mean = 1, sd = 1 }", "did you mean `distribution`?"),
        ("a = { distribution = 'normal', mean = 1 }", "is missing"),
        ("a = { distribution = 'normal', mean = 1, sd = -1 }", "`sd` must"),
        ("a = { distribution = 'normal', mean = '1 m', sd = '1 kg' }", "`sd` must be a length"),
        ("a = { distribution = 'normal', mean = '9 a', sd = 1 }", "time always needs its unit"),
        (
            "a = { distribution = 'normal', mean = 1, sd = 1, field = { kernel = 'gaussian', length = 1 } }",
            "no [parts]",
        ),
        ("a = { range = [0, 1], value = 2 }", "must lie within `range`"),
        ("a = 'b'\n[outputs]\nb = 1", "`b` is an output"),
        ("a = 1\n[outputs]\na = '2 * a'\nb = 'a'", "both a parameter and an output"),
        ("[outputs]\na = 'a + 1'", "cycle: a -> a"),
        ("[outputs]\na = 'x'", "cannot depend on the position"),
        ("[outputs]\na = { value = '1 m', unit = 'kN' }", "must be a force, but this is a length"),
        ("[output]\na = 1", "did you mean `outputs`?"),
        ("[surface]\noutput = 'life'", "no output is defined"),
        ("[reliability]\nfailure = 't > 1 a'\ntimes = [50]", "time always needs its unit"),
        ("[[checks]]\ncommand = 'run'\nvalue = 'dofs'", "needs `expect`"),
        (&(three.clone() + &pair("a", "d", 0.5)), "`d` is not a random variable"),
        (&(three.clone() + &pair("a", "b", 0.5) + &pair("b", "a", 0.4)), "has a correlation already"),
        (&(three + &pair("a", "b", 0.9) + &pair("b", "c", 0.9) + &pair("a", "c", -0.9)), "`a`, `b`, `c`"),
    ] {
        let message = refusal(&source(&format!("[parameters]\n{text}")));
        assert!(message.contains(cause), "expected \"{cause}\" in\n{message}");
    }
}

#[test]
fn faults_of_a_structure_are_named() {
    let elastic = "\"elastic\"\nE = \"60 GPa\"";
    let lifetime = "[[stages]]\nname = 'ageing'\ntype = 'lifetime'\nuntil";
    for (from, to, cause) in [
        ("divisions = 8", "divisons = 8", "did you mean `divisions`?"),
        ("divisions = 8", "divisions = 1e9", "whole number from 1 to 1000000"),
        ("divisions = 8", "divisions = 2.5", "whole number"),
        ("divisions = 8", "divisions = 1e6\nrepeat = 2", "beyond 1000000 elements"),
        ("divisions = 8", "mesh = 'deck.msh'", "give `line` or `mesh`, not both"),
        ("divisions = 8", "up = [1, 0, 0]", "`up` must point away"),
        ("section = \"bar\"", "section = 'barr'", "did you mean `bar`?"),
        ("[\"span\", 0, 0]]", "[0, 0, 0]]", "nodes coincide"),
        ("[\"span\", 0, 0]]", "['span', 0]]", "expected a list of 3"),
        ("60 GPa", "60 kN", "`E` must be a stress, but this is a force"),
        ("60 GPa", "60 GPa * (1 - t / 1 a)", "cannot depend on the age"),
        ("2500 kg/m^3", "25 kN/m^3", "must be a density"),
        (elastic, "'concrete'\nfc = 38", "`fc` is 38 Pa, for which `ft` has no default"),
        (elastic, "'concrete'\nfc = '38 MPa'\nft = '40 MPa'", "`ft` must be less than `fc`"),
        (elastic, "'concrete'\nfc = '38 MPa'\nstrain_at_peak = 0.001", "must exceed 1.05 fc / E"),
        (elastic, "'steel'\nfy = '500 MPa'\nfu = '600 MPa'", "needs the `strain_at_failure`"),
        (elastic, "'steel'\nfy = '500 MPa'\nstrain_at_hardening = 0.001", "at least fy / E = 0.0025"),
        ("width = \"0.1 m\", height = \"0.2 m\"", "polygon = [[0, 0], [1, 1], [1, 0], [0, 2]]", "crosses itself"),
        ("at = [0, 0, 0]", "at = [0.1, 0, 0]", "the nearest node is at (0, 0, 0)"),
        ("at = [0, 0, 0]", "where = 'x < 0'", "matches no node"),
        ("at = [0, 0, 0]", "", "does not say where"),
        ("\"rx\", ", "", "mechanism: nothing resists `rx` of the node at"),
        ("[[supports]]", "[supports]", "write [[supports]]"),
        ("q = 1", "Q = 1", "did you mean `q`?"),
        ("at = ['span', 0, 0]", "at = ['span', 0, '1 m']", "(4, 0, 1) is not on the structure"),
        ("", "[[loads]]\ncase = 'q'\narea_load = [0, 0, 1]", "matches no shell element"),
        ("", "[outputs]\nsag = 's.uz(5 m, 0, 0)'", "(5, 0, 0) is not on the structure"),
        ("", "[outputs]\nlife = 's.life'", "this is a static stage"),
        ("", "[[degradation]]\ntype = 'corrosion'\nbars = 'main'\nrate = 0", "unknown name of bars `main`"),
        ("", &format!("{lifetime} = 100"), "time always needs its unit"),
        ("", &format!("{lifetime} = '9 a'\n{} = '5 a'", lifetime.replace("ageing", "more")), "beyond the 9 a"),
    ] {
        let message = refusal(&changed(from, to));
        assert!(message.contains(cause), "expected \"{cause}\" in\n{message}");
    }
    let mut random = changed("divisions = 8", "divisions = 'floor(span / 1 m)'");
    random.text = random.text.replace("\"4 m\"", "{ distribution = 'exponential', mean = '4 m' }");
    assert!(refusal(&random).contains("`divisions` cannot depend on a random variable"));
}

#[test]
fn faults_of_set_point_at_the_command_line() {
    let text = "[parameters]\nspan = '4 m'\nage = '5 a'\nk = { range = [0, 1], value = 0 }";
    for (name, value, cause) in [
        ("spam", "1", "did you mean `span`?"),
        ("span", "3 kN", "`span` must be a length"),
        ("span", "k * 1 m", "cannot depend on a design variable"),
        ("age", "7", "time always needs its unit"),
    ] {
        let message = refusal(&with(text, &[("age", "6 a"), (name, value)]));
        assert!(message.contains(cause) && message.contains(&format!("--set {name}={value}")), "{message}");
    }
}

#[test]
fn a_field_that_misses_its_kernel_is_warned_of() {
    let stack = |kernel: &str| {
        let field = format!("{{ kernel = '{kernel}', length = 2 }}");
        load(&source(&format!(
            "[parameters]\nf = {{ distribution = 'normal', mean = 0, sd = 1, field = {field} }}\n\
             [parts.stack]\nsurface = ['12 m * u', '12 m * v', '1 m * i']\ndivisions = [12, 12]\nrepeat = 12\n\
             [outputs]\naverage = 'field_mean(f)'"
        )))
    };
    assert_eq!(stack("exponential").warnings, []);
    assert!(stack("gaussian").warnings[0].message.contains("correlations of `f` differ from its kernel by 0.0"));
}

#[test]
fn likely_slips_are_warned_of() {
    assert_eq!(load(&changed("", "")).warnings, []);
    let post = |x: &str| format!("[parts.post]\nsection = 'bar'\nline = [[{x}, 0, 0], [{x}, 0, 1]]");
    for (from, to, doubt) in [
        ("\"60 GPa\"", "33", "`E` is 33 Pa: is its unit right?"),
        ("\"0.2 m\"", "200", "`height` is 200 m"),
        (
            "[analysis]",
            "fc = { distribution = 'normal', mean = '35 MPa', sd = 5 }\n[analysis]",
            "taken in Pa, not in MPa",
        ),
        ("", "[[loads]]\ncase = 'dead'\nself_weight = true", "no stage applies the load case `dead`"),
        ("", "[[supports]]\nwhere = 'x == 0 or x == 2.123 m'\nfix = ['uz']", "that `or` joins here has no node"),
        ("", "[outputs]\nonset = 'chloride_onset(40 mm, 0.6 %, 2, 1e-12 m^2/s)'", "some of these contents are in %"),
        ("", &post("2.001"), "miss each other by 0.001"),
        ("", &post("2.2"), "`post` touches part `beam` at (2.2, 0, 0), but is not joined"),
    ] {
        let warnings = load(&changed(from, to)).warnings;
        assert!(warnings.iter().any(|warning| warning.message.contains(doubt)), "{doubt}: {warnings:?}");
    }
}

#[test]
fn a_file_with_any_line_missing_or_cut_short_is_read_without_a_panic() {
    let whole = changed("", "[outputs]\nsag = { value = '-s.uz(span, 0, 0)', unit = 'µm' }").text;
    let lines: Vec<_> = whole.lines().collect();
    let gaps = (0..lines.len()).map(|gap| [&lines[..gap], &lines[gap + 1..]].concat().join("\n"));
    for text in gaps.chain(whole.char_indices().map(|(end, _)| whole[..end].to_string())) {
        let source = Source::new("model.toml", &text);
        if let Err(error) = Model::load(&source).and_then(|model| model.run(Detail::Full)) {
            assert!(source.error(&error).contains("model.toml"), "{}", source.error(&error));
        }
    }
}
