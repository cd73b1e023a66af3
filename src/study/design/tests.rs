use super::*;
use crate::model::{Model, Source};

const MODEL: &str = "format = 1\noutputs.out = 'k'\n[parameters]\nk = 2\nspan = '40 m'\nd = '26 µm'\nflow = '3 /a'";

fn read(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    let model = Model::load(&Source::new("model.toml", MODEL)).unwrap();
    let parameters: Vec<_> = model.parameters().map(|(input, _)| input).collect();
    let design = Design::parse(bytes.as_ref(), &parameters);
    let design = design.map_err(|error| format!("{error}; {}", error.help.as_deref().unwrap_or_default()))?;
    Ok(design.rows().iter().map(|row| row.join(", ")).collect::<Vec<_>>().join("; "))
}

#[test]
fn a_design_is_read_as_spreadsheets_and_scripts_save_it() {
    let german = "k;d [µm]\r\n0,5;1,250\r\n-2;1.200,5\r\n;\r\n";
    for bytes in [
        "k,d [µm]\n0.5,1.250\n-2,1200.5".as_bytes().to_vec(),
        format!("\u{feff}{german}").into(),
        german.chars().map(|letter| letter as u8).collect(),
        format!("\u{feff}{german}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("sep=;\nTrial of May, 2 rows\n\n{german}").into(),
        "k\td (µm)\r 5E-1\t1.25 \r\r# thick\r−2\t1 200.5\r".into(),
        ",k,d\n0,.5,1.25 µm\n1,-2.,\"1,200.5µm\"\n".into(),
        "\"k\", \"d [µm]\",\n\"0,5\",\"1,25\",\n-2,\"1200,5\",\n".into(),
    ] {
        assert_eq!(read(&bytes).as_deref(), Ok("0.5, 1.25 µm; -2.0, 1200.5 µm"), "{}", bytes.escape_ascii());
    }
    assert_eq!(read("span\n1,5\n2\n").as_deref(), Ok("1.5 m; 2.0 m"));
    assert_eq!(read("flow [1/a],k [%]\n4,12%\n").as_deref(), Ok("4.0 /a, 12.0 %"));
}

#[test]
fn a_design_that_could_be_misread_is_refused_with_its_line() {
    for (text, expected) in [
        ("", "needs a line of names"),
        ("k\n", "and rows under it"),
        ("1,2\n3,4\n", "line 1: unknown parameter `1`"),
        ("k,spam\n1,2\n", "did you mean `span`?"),
        ("k,k\n1,2\n", "two columns"),
        ("k,d\n1,26\n", "`d [µm]`, or `d [m]`"),
        ("k,d [mm]\n1,2 m\n", "another unit"),
        ("k,d [yard]\n1,2\n", "line 1: unknown unit"),
        ("k,span\n1,2\n\n0,5,1,5\n", "line 4: column 3 has a value, but no name"),
        ("k,span\n1,2\n3\n", "line 3: the column `span` has no value"),
        ("k;span\n1.234;2\n", "or one for thousands"),
        ("k;span\n1.234;0,5\n", "or one for thousands"),
        ("k,span\n\"1,234\",2\n", "or one for thousands"),
        ("k,span\n1,2\n#N/A,2\n", "line 3: `#N/A` in the column `k` is not a number"),
        ("k\n1.2.3\n", "not a number"),
        ("k\n1 2\n", "not a number"),
        ("k\n1e999\n", "not a number"),
        ("k\n3-\n", "not a number"),
        ("k\n3-5\n", "not a number"),
        ("PK\u{3}\u{4}\0\0", "not a text file"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(expected), "{text:?}: {error}");
    }
}

#[test]
fn a_sweep_takes_every_combination_of_lists_and_ranges() {
    let design = Design::Sweep(["k = min(1, 2), 3", "span=0..6 m:3"].map(|text| text.parse().unwrap()).into());
    let value = |case| {
        let model = Model::load(&Source::new("model.toml", MODEL).with(&design.case(case))).unwrap();
        model.parameters().take(2).map(|(_, value)| value).collect::<Vec<_>>()
    };
    let found: Vec<_> = (0..design.sweep_cases()).map(value).collect();
    assert_eq!(found, [[1.0, 0.0], [1.0, 3.0], [1.0, 6.0], [3.0, 0.0], [3.0, 3.0], [3.0, 6.0]]);
    for text in ["k", "k=", "k=1,,2", "d=40,50 mm", "d=40..50 mm:3", "k=1..2", "k=1..2:1", "k=1...5:3"] {
        assert!(text.parse::<Axis>().is_err(), "{text}");
    }
}
