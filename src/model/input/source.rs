//! The text of a model, and messages that point into it.

use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use encoding_rs::WINDOWS_1252;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Entry;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::encoding::{FileKind, decode, tidy};

/// Each takes some 100 bytes while the file is parsed.
const MOST_TOKENS: usize = 4_000_000;
/// Which `toml` sets.
const MOST_LEVELS: usize = 80;
const SET: &str = "--set ";

pub type Document<'a> = Spanned<DeValue<'a>>;

/// A model file and the parameters set on the command line. Spans beyond the file's end point into the latter.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: String,
    /// Decoded, with lines ended by `\n`.
    pub text: String,
    /// Names and expressions.
    pub overrides: Vec<(String, String)>,
    /// The file is in some code page, and was taken to be in Windows-1252.
    is_guessed: bool,
}

/// One `--set name=value`.
pub struct Override<'a> {
    pub name: &'a str,
    pub name_span: Span,
    pub value: &'a str,
    pub value_span: Span,
}

impl Source {
    pub fn new(path: &str, text: &str) -> Self {
        Self { path: path.into(), text: tidy(text.into()).into(), overrides: Vec::new(), is_guessed: false }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let unreadable = |cause: String| Diagnostic::general(format!("cannot read {name}: {cause}"));
        let bytes = FileKind::MODEL.read(path).map_err(|error| unreadable(error.to_string()))?;
        let (text, encoding) =
            decode(&bytes).ok_or_else(|| unreadable("it is not text in UTF-8, UTF-16 or Windows-1252".into()))?;
        Ok(Self { is_guessed: encoding == WINDOWS_1252, ..Self::new(&name, &text) })
    }

    /// The file that an entry names, from the folder of the model.
    pub(in crate::model) fn read_beside(&self, entry: Entry, kind: FileKind) -> Result<Vec<u8>> {
        let path = self.beside(entry.text()?);
        kind.read(&path).map_err(|error| entry.error(format!("cannot read {}: {error}", path.display())))
    }

    pub fn beside(&self, name: &str) -> PathBuf {
        Path::new(&self.path).with_file_name("").join(name)
    }

    pub(in crate::model) fn doubt_of_encoding(&self) -> Option<Diagnostic> {
        let (start, letter) = self.text.char_indices().find(|(_, letter)| self.is_guessed && !letter.is_ascii())?;
        let doubt =
            Diagnostic::new(&(start..start + letter.len_utf8()), "this file is not UTF-8, and is read as Windows-1252");
        Some(doubt.help("if characters look wrong, save it as UTF-8"))
    }

    /// Sets parameters. A later value replaces an earlier one.
    pub fn with(mut self, overrides: &[(String, String)]) -> Self {
        for (name, value) in overrides {
            self.overrides.retain(|(earlier, _)| earlier != name);
            self.overrides.push((name.clone(), value.clone()));
        }
        self
    }

    pub(in crate::model) fn parse(&self) -> Result<Document<'_>> {
        self.check_size()?;
        let root = DeTable::parse(&self.text).map_err(|error| self.not_toml(&error))?;
        Ok(Spanned::new(0..0, DeValue::Table(root.into_inner())))
    }

    pub(in crate::model) fn check_size(&self) -> Result<()> {
        let mut tokens = toml_parser::Source::new(&self.text).lex();
        if self.text.len() > MOST_TOKENS && tokens.nth(MOST_TOKENS).is_some() {
            let fault = format!("it has more than {MOST_TOKENS} keys, values and marks, the limit for a model file");
            return Err(
                Diagnostic::general(fault).help("`repeat`, Gmsh files and CSV files hold the like more briefly")
            );
        }
        Ok(())
    }

    pub(in crate::model) fn not_toml(&self, error: &toml::de::Error) -> Diagnostic {
        if error.message().contains("recurs") {
            let fault = format!("lists and tables are nested too deeply: the limit is {MOST_LEVELS} levels");
            return Diagnostic { span: error.span(), ..Diagnostic::general(fault) };
        }
        let help = error.span().and_then(|span| likely_slip(&self.text[self.line_span(span.start)])).map(String::from);
        Diagnostic {
            span: error.span(),
            help,
            ..Diagnostic::general(format!("this is not valid TOML: {}", error.message()))
        }
    }

    /// The line that holds a byte of the file, without its end.
    pub(in crate::model) fn line_span(&self, at: usize) -> Span {
        line_span(&self.text, at)
    }

    pub(in crate::model) fn placed_overrides(&self) -> Vec<Override<'_>> {
        let mut at = self.text.len() + 1;
        let mut next = |skip: usize, text: &str| {
            at += skip + text.len();
            at - text.len()..at
        };
        let placed = self.overrides.iter().map(|(name, value)| {
            let (name_span, value_span) = (next(SET.len(), name), next(1, value));
            next(1, "");
            Override { name, name_span, value, value_span }
        });
        placed.collect()
    }

    /// The number of the line on which a span of the file starts.
    pub fn line(&self, span: &Span) -> Option<usize> {
        Some(self.text.as_bytes().get(..span.start)?.iter().filter(|byte| **byte == b'\n').count() + 1)
    }

    pub fn error(&self, diagnostic: &Diagnostic) -> String {
        self.render(Level::ERROR, diagnostic)
    }

    pub fn warning(&self, diagnostic: &Diagnostic) -> String {
        self.render(Level::WARNING, diagnostic)
    }

    /// A diagnostic on one line, for records.
    pub fn brief(&self, diagnostic: &Diagnostic) -> String {
        match diagnostic.span.as_ref().and_then(|span| self.line(span)) {
            Some(line) => format!("line {line}: {}", diagnostic.message),
            None => diagnostic.message.clone(),
        }
    }

    fn render(&self, level: Level, diagnostic: &Diagnostic) -> String {
        let command: String = self.overrides.iter().map(|(name, value)| format!("{SET}{name}={value}\n")).collect();
        let title = match diagnostic.span {
            Some(_) => diagnostic.message.clone(),
            None => format!("{}: {}", self.path, diagnostic.message),
        };
        let mut group = Group::with_title(level.primary_title(title));
        if let Some(span) = &diagnostic.span {
            let (text, path, base) = match self.line(span) {
                Some(_) => (&self.text, self.path.as_str(), 0),
                None => (&command, "command line", self.text.len() + 1),
            };
            let boundary = |at: usize| (0..=at - base).rfind(|at| text.is_char_boundary(*at)).unwrap_or(0);
            let annotation = AnnotationKind::Primary.span(boundary(span.start)..boundary(span.end.max(span.start)));
            group = group.element(Snippet::source(text).path(path).annotation(annotation));
        }
        let help = diagnostic.help.iter().map(|help| Level::HELP.message(help));
        Renderer::plain().render(&[group.elements(help)])
    }
}

fn line_span(text: &str, at: usize) -> Span {
    let (before, after) = text.as_bytes().split_at(at.min(text.len()));
    let is_end = |byte: &u8| *byte == b'\n';
    before.iter().rposition(is_end).map_or(0, |end| end + 1)
        ..before.len() + after.iter().position(is_end).unwrap_or(after.len())
}

/// What may be wrong with a line that is not TOML.
fn likely_slip(line: &str) -> Option<&'static str> {
    let code = line.split('#').next()?;
    if code.contains(['“', '”', '„', '‘', '’']) {
        return Some("this line has typographic quotes; use plain ones");
    }
    if code.contains(|letter: char| letter.is_whitespace() && !letter.is_ascii()) {
        return Some("this line has a no-break space or the like; use plain spaces");
    }
    let value = code.split_once('=')?.1.trim();
    let is_unquoted =
        !value.contains(['"', '\'']) && value.contains(char::is_alphabetic) && value.parse::<f64>().is_err();
    is_unquoted.then_some("a unit, an expression or a word needs quotes, as in \"26 mm\"")
}
