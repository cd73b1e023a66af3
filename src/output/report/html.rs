//! The page and its blocks. Arguments named `html` are taken as they are; all other text is escaped.

use crate::output::tables::Table;
use crate::output::{Origin, PROGRAM_VERSION};

const FORMAT_VERSION: u32 = 2;
/// The browser lets the page load nothing, whatever should get into it.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
/// More would push the warnings off the first screen.
pub const MOST_CARDS: usize = 6;

pub struct Page<'a> {
    origin: &'a Origin<'a>,
    body: String,
    has_view: bool,
}

impl<'a> Page<'a> {
    pub fn new(origin: &'a Origin<'a>, kind: &str) -> Self {
        let body = format!("<p class=kind>{}</p>\n<h1>{}</h1>\n", escaped(kind), escaped(origin.title));
        let mut page = Self { origin, body, has_view: false };
        if !origin.overrides.is_empty() {
            page.paragraph(&format!("With {}.", origin.overrides.join(", ")));
        }
        page
    }

    pub fn push(&mut self, html: String) {
        self.body += &html;
        self.body.push('\n');
    }

    pub fn view(&mut self, html: String) {
        self.has_view = true;
        self.push(html);
    }

    pub fn heading(&mut self, text: &str) {
        self.push(format!("<h2>{}</h2>", escaped(text)));
    }

    pub fn paragraph(&mut self, text: &str) {
        self.push(format!("<p>{}</p>", escaped(text)));
    }

    pub fn strong(&mut self, text: &str) {
        self.push(format!("<p><b>{}</b></p>", escaped(text)));
    }

    pub fn note(&mut self, text: &str) {
        self.push(format!("<p class=note>{}</p>", escaped(text)));
    }

    /// The first few of these figures in large type, each under its label.
    pub fn cards(&mut self, cards: impl IntoIterator<Item = (String, String)>) {
        let card = |(label, figure): (String, String)| {
            format!("<div><span>{}</span><b>{}</b></div>", escaped(&label), escaped(&figure))
        };
        self.push(format!(
            "<div class=cards>{}</div>",
            cards.into_iter().take(MOST_CARDS).map(card).collect::<String>()
        ));
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        if !warnings.is_empty() {
            let items: String = warnings.iter().map(|warning| format!("<li>{}</li>", with_code(warning))).collect();
            self.push(format!("<ul class=warnings>{items}</ul>"));
        }
    }

    pub fn grid(&mut self, html: Vec<String>) {
        let filled: Vec<String> = html.into_iter().filter(|html| !html.is_empty()).collect();
        if !filled.is_empty() {
            self.push(format!("<div class=grid>{}</div>", filled.join("\n")));
        }
    }

    pub fn finish(mut self) -> String {
        let origin = self.origin;
        super::chlorides::sections(&mut self, &origin.sections);
        if !origin.model_text.is_empty() {
            let text = escaped(origin.model_text);
            self.push(format!("<details><summary>The model file</summary><pre>\n{text}</pre></details>"));
        }
        for (name, checksum) in origin.meshes {
            let kind = if name.to_lowercase().ends_with(".csv") { "Data" } else { "Mesh" };
            self.note(&format!("{kind} {name}, CRC-32 {checksum:08x}."));
        }
        self.note(&format!("Written by spanlife {PROGRAM_VERSION}."));
        format!(
            "<!DOCTYPE html>\n<html lang=en>\n<head>\n<meta charset=utf-8>\n\
             <meta http-equiv=Content-Security-Policy content=\"{POLICY}\">\n\
             <meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
             <meta name=generator content=\"spanlife {PROGRAM_VERSION}, report format {FORMAT_VERSION}\">\n\
             <link rel=icon href=\"data:,\">\n<title>{}</title>\n<style>\n{}</style>\n</head>\n\
             <body>\n<main>\n{}</main>\n<script type=module>\n{}{}</script>\n</body>\n</html>\n",
            escaped(origin.title),
            include_str!("style.css"),
            self.body,
            include_str!("save.js"),
            if self.has_view { super::view::SCRIPT } else { "" },
        )
    }
}

/// As text, or as a quoted attribute, of HTML and of SVG.
pub fn escaped(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => html += "&amp;",
            '<' => html += "&lt;",
            '>' => html += "&gt;",
            '"' => html += "&quot;",
            '\t' | '\n' | '\r' => html.push(letter),
            // XML has no way to write these, so a saved plot would not open.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => html.push(char::REPLACEMENT_CHARACTER),
            _ => html.push(letter),
        }
    }
    html
}

/// Sets names between backticks as code.
pub fn with_code(text: &str) -> String {
    if text.matches('`').count() % 2 == 1 {
        return escaped(text);
    }
    let piece = |(k, piece): (usize, &str)| {
        if k % 2 == 1 { format!("<code>{}</code>", escaped(piece)) } else { escaped(piece) }
    };
    text.split('`').enumerate().map(piece).collect()
}

/// Empty for a table without rows.
pub fn table(table: &Table) -> String {
    if table.rows.is_empty() {
        return String::new();
    }
    let cell = |tag: &str, text: &str, numeric: bool| {
        format!("<{tag}{}>{}</{tag}>", if numeric { " class=number" } else { "" }, escaped(text))
    };
    let head: String = table.columns.iter().map(|&(heading, numeric)| cell("th", heading, numeric)).collect();
    let row = |row: &Vec<String>| {
        let cells: String = row.iter().zip(&table.columns).map(|(text, column)| cell("td", text, column.1)).collect();
        format!("<tr>{cells}</tr>\n")
    };
    format!("<div class=table><table><tr>{head}</tr>\n{}</table></div>", table.rows.iter().map(row).collect::<String>())
}
