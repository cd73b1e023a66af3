use super::*;
use crate::expr::{Dimension, Unit};

fn numbers(text: &str) -> Result<Vec<f64>, String> {
    let read = || -> crate::diagnostic::Result<Vec<f64>> {
        let sheet = Sheet::of_text(text, &|name| plain_name(name) == "depth")?;
        let column = sheet.require("depth")?;
        let size = sheet.size(column, Dimension::LENGTH, Some(1.0))?;
        sheet.rows.iter().map(|row| Ok(size * sheet.number(row, column)?)).collect()
    };
    read().map_err(|error| error.message)
}

#[test]
fn a_table_is_found_under_titles_and_among_notes() {
    for text in [
        "2024\nDepth\n\nDEPTH [KM],note\n2,a\n3,b",
        "depth,note\n2 km,\"two lines, the second\nwith a comma, too\"\n3 KM,5\" core",
        "core,depth\n-,[km]\na,2\nb,3",
        "depth (km)\n2\ndepth (km)\n3",
    ] {
        assert_eq!(numbers(text), Ok(vec![2000.0, 3000.0]), "{text}");
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    for (text, expected) in [
        ("depth,note\n1,\"open\n2,b\n3,c", "line 2: a quotation mark opens a cell"),
        ("depth;x\n1.5;1\n2,5;1\n1.250;1", "line 4: `1.250` in the column `depth` may have a decimal mark"),
        ("depth\n1 mm\n2 cm", "line 3: `2 cm` in the column `depth` is not a number in the unit"),
        ("depth\n1\n2 cm", "line 3: `2 cm`"),
        ("core,depth\na,1\nb,2\nTotal,3", "line 4: this row sums the others"),
        ("Depth,DEPTH\n1,2", "has two columns"),
        ("depth [kN]\n1", "needs the unit of a length"),
    ] {
        let fault = numbers(text).unwrap_err();
        assert!(fault.contains(expected), "{fault}");
    }
}

#[test]
fn units_come_in_any_case_unless_that_leaves_a_doubt() {
    let read = |text, likely| Unit::parse_loosely(text, likely).map(|unit| unit.text).map_err(|error| error.message);
    for (text, proper) in [
        ("MPA", "MPa"),
        ("n/mm2", "N/mm^2"),
        ("N/MM²", "N/mm²"),
        ("ΜM/A", "µm/a"),
        ("Km / H", "km/h"),
        ("kN m", "kN*m"),
        ("m2 s-1", "m^2*s^-1"),
        ("YEARS", "years"),
        ("1/A", "1/a"),
        ("nm", "nm"),
    ] {
        assert_eq!(read(text, (text == "1/A").then_some(Dimension::FREQUENCY)).as_deref(), Ok(proper), "{text}");
    }
    assert_eq!(read("A", Some(Dimension::TIME)).as_deref(), Ok("a"));
    assert_eq!(read("NM", Some(Dimension::MOMENT)).as_deref(), Ok("Nm"));
    assert_eq!(read("NM", None).unwrap_err(), "the unit `NM` may be `nm` or `Nm`");
    assert!(["Mg/m3", "mN", "kN/m m"].iter().all(|text| read(text, None).is_err()));
}

#[test]
fn dates_come_in_many_spellings() {
    // A spreadsheet counts 1 March 2024 as 45352.
    let (day, clear) = (day_number(2024, 3, 1).unwrap(), Calendar::of([].into_iter()));
    for text in [
        "2024-03-01",
        "2024/3/1",
        "20240301",
        "1.3.2024",
        "01.03.24",
        "1 Mar 2024",
        "01-MAR-24",
        "1. März 2024",
        "March 1, 2024",
        "45352",
    ] {
        assert_eq!(clear.day(text), Ok(day), "{text}");
        for clock in [" 19:05:12.25", "T19:05:12,25+01:00", " 7:05:12.25 PM", ", 7:05:12.25 p.m."] {
            assert_eq!(clear.moment(None, &format!("{text}{clock}")), Ok((day, 68_712.25)), "{text}{clock}");
        }
    }
    assert_eq!(clear.moment(Some("1.3.2024"), "12:00:01 AM"), Ok((day, 1.0)));
    assert!(clear.moment(None, "1.3.2024 07:05").unwrap_err().message.contains("has no seconds"));
    assert!(["24-03-01", "30.2.2024", "1 Mad 2024"].iter().all(|text| clear.day(text).is_err()));
}

#[test]
fn the_other_dates_of_a_column_tell_day_from_month() {
    let day = |others: &[&str]| Calendar::of(others.iter().copied()).day("01/03/2024");
    assert_eq!(day(&["01/03/2024", "13/03/2024 07:05:12"]), day_number(2024, 3, 1));
    assert_eq!(day(&["1/13/24"]), day_number(2024, 1, 3));
    for others in [&["02/03/2024"][..], &["13/03/2024", "03/13/2024"]] {
        assert!(day(others).unwrap_err().message.contains("day and month can be told apart"));
    }
}
