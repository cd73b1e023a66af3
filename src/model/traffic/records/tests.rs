use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::delimited::day_number;

/// One lorry of 6.0, 11.5 and 8.0 t at 4.2 and 1.3 m, with 22.5 m/s in direction 2, on day 3 at 07:05:12.25.
const CASTOR: &str = "   0 3 1 0 7 51225225 255 55321 18 604211513 80 0  0 0  0 0  0 0  0 0  0 0  0";
const MON: &str = "        0 3 12010 7 512250 3 0 25500 81 5500111800 6000 420011500 1300 8000    0";
const CSV: &str =
    "time,direction,speed [km/h],axle1 [t],axle2 [t],axle3 [t],axle4 [t],spacing1 [m],spacing2 [m],spacing3 [m]
2010-01-03 07:05:12.25,2,81,6,11.5,8,,4.2,1.3,";
const GERMAN: &str = "Zählstelle 7\r\nDate;Time;Direction;Speed (m/s);Axle 1 (kg);Axle 2 (kg);Axle 3 (kg);Spacing 1 (cm);Spacing 2 (cm)\r
03.01.2010;07:05:12,25;2;22,5;6000;11500;8000;420;130\r\n";

fn records(text: &str) -> Result<Vec<Record>> {
    parse(text.as_bytes(), None).and_then(|batch| batch.first.map_or(Ok(batch.records), Err))
}

#[test]
fn every_format_gives_the_same_lorry() {
    for text in [CASTOR, MON, CSV, GERMAN] {
        let [Record { time, speed, direction, lane, weight, body, .. }] = &records(text).unwrap()[..] else {
            panic!("{text}")
        };
        let found = [*time, *speed, *direction, *lane, *weight, body.length(), body.0[1][0], body.0[1][1]];
        let expected = [25_512.25, 22.5, -1.0, 1.0, 25.5 * 9810.0, 5.5, 4.2, 11.5 / 25.5];
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found / expected - 1.0).abs() < 1e-12),
            "{found:?}"
        );
    }
    assert_eq!([MON, GERMAN].map(|text| records(text).unwrap()[0].day), [records(CSV).unwrap()[0].day; 2]);
    assert_eq!(day_number(2024, 3, 1).unwrap() - day_number(2023, 12, 31).unwrap(), 61);
}

#[test]
fn a_bad_record_is_named_by_its_line() {
    let cases = [
        (CASTOR, " 604", " 6x4", "line 3: ` 6x` in columns 35 to 37 is not a whole number"),
        (CASTOR, "11513", "115130", "line 3: a CASTOR record has 77 characters, but this has 78"),
        (CASTOR, " 3 1 0", "30 2 0", "line 3: day 30 of month 2 of the year 2000 is no date"),
        (CASTOR, "55321", "55331", "line 3: the direction is neither"),
        (CASTOR, " 255 ", " 955 ", "line 3: the gross weight is 95.5 t, but the axles add up to 25.5 t"),
        (MON, "50 3 0", "50 4 0", "line 3: a MON record of 4 axles has 90 characters, but this has 80"),
        (MON, " 81 ", "  0 ", "line 3: the speed is 0 km/h"),
        (CSV, "11.5", "-11.5", "line 4: axle 2 weighs -112.815 kN"),
        (CSV, "11.5", "", "line 4: axle 2 has no weight"),
        (CSV, "1.3", "", "line 4: axles 2 and 3 are 0 m apart"),
        (CSV, "2010-01-03", "01/03/2010", "line 4: `01/03/2010` is not a date"),
    ];
    for (text, old, new, expected) in cases {
        let last = text.lines().last().unwrap();
        let fault = records(&format!("{text}\n\n{}\n", last.replacen(old, new, 1))).unwrap_err().message;
        assert!(fault.starts_with(expected), "{fault}");
    }
    assert!(records(&CSV.replace(" [km/h]", "")).unwrap_err().message.contains("`speed` needs the unit"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_is_refused_or_is_sound(which in 0..4usize, damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let mut bytes = [CASTOR, MON, CSV, GERMAN][which].as_bytes().to_vec();
        damage.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        let format = [0, 3].get(which).map(|index| Format::Fixed(&fixed::FORMATS[*index]));
        for record in parse(&bytes, format).into_iter().flat_map(|batch| batch.records) {
            prop_assert!(record.weight > 0.0 && record.speed > 0.0 && (0.0..=DAY).contains(&record.time));
        }
    }
}
