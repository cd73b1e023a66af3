//! A user's names stay text in every file. `scripts/check_report.py` works the reports in a browser.

mod project;

use std::fs;

use project::{Project, TIE, assert_says};

/// As a spreadsheet sees them, whether it splits at commas, semicolons or tabs.
fn formulas(table: &[u8]) -> Vec<String> {
    let cells = [b',', b';', b'\t'].into_iter().flat_map(|delimiter| {
        let reader =
            csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(table);
        reader.into_records().flat_map(|row| row.unwrap().iter().map(String::from).collect::<Vec<_>>())
    });
    cells.filter(|cell| cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err()).collect()
}

#[test]
fn names_become_neither_markup_nor_formulas() {
    let project = Project::new(include_str!("report/odd-names.toml"));
    for command in ["run", "study", "reliability"] {
        project.spanlife(command, &["--out", command], 0);
        let page = String::from_utf8(project.read(&format!("{command}/report.html"))).unwrap();
        assert_says(&page, &["<h1>&lt;/title&gt;&lt;/h1&gt;&lt;img src=x", "\\u003c/script>\\u003c/text>"]);
        assert!(["<img", "<!--", "<script>"].iter().all(|markup| !page.contains(markup)), "{command}");
        // That of the view's data, and that of the code.
        assert_eq!(page.matches("</script").count(), 2);
        let files = fs::read_dir(project.path(command)).unwrap().map(|file| file.unwrap().path());
        let tables: Vec<_> = files.filter(|path| path.extension().is_some_and(|kind| kind == "csv")).collect();
        assert!(!tables.is_empty());
        tables.iter().for_each(|path| assert_eq!(formulas(&fs::read(path).unwrap()), [""; 0], "{path:?}"));
    }
    assert_says(&project.table("study"), &["'=1+1", ",'@SUM(1);'=2+2 </script>"]);
}

#[test]
fn check_draws_a_model_that_cannot_be_solved_and_spares_results() {
    let project = Project::new(&TIE.replace(", { at = [0, 0, 0], fix = [\"ux\"] }", ""));
    project.spanlife("check", &["--out", "drawing"], 2);
    let page = String::from_utf8(project.read("drawing/report.html")).unwrap();
    assert_says(&page, &["<li>Error: ", "<figure class=view>", "<td>uy uz</td>", "forces of 600 kN"]);

    project.write("tie.toml", TIE);
    project.spanlife("study", &["--samples", "2"], 0);
    let report = project.read("tie.out/report.html");
    assert_says(&project.spanlife("check", &["--out", "tie.out"], 2).1, &["holds a study"]);
    assert!(project.read("tie.out/report.html") == report);

    project.write("tie.toml", "format = 1\nunknown = 1");
    assert_says(&project.spanlife("check", &["--out", "none"], 2).1, &["Nothing is drawn"]);
    assert!(!project.path("none").exists());
}
