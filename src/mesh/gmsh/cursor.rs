//! Takes numbers from a file's bytes, as words or in binary. Nothing is allocated for a count that the file states.

use std::fmt::Display;
use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Result};

/// Of nodes, of elements and of entities. Format 2.2 repeats an element for each of its groups.
const MOST_ITEMS: u64 = 10_000_000;
const LONGEST_SECTION: usize = 64;

#[derive(Clone, Copy)]
struct Binary {
    is_big_endian: bool,
    /// The bytes in a `size_t` of the machine that wrote the file.
    width: usize,
}

pub struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last item began.
    mark: usize,
    binary: Option<Binary>,
    section: String,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, mark: 0, binary: None, section: String::new() }
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    /// Reads the 1 that shows the byte order.
    pub fn turn_binary(&mut self, width: usize) -> Result<()> {
        let is_big_endian = match self.raw(4)? {
            [1, 0, 0, 0] => false,
            [0, 0, 0, 1] => true,
            _ => return Err(self.fault("the mark of the byte order is damaged")),
        };
        self.binary = Some(Binary { is_big_endian, width });
        Ok(())
    }

    pub fn fault(&self, cause: impl Display) -> Diagnostic {
        let before = &self.bytes[..self.mark];
        let count = |end: u8| before.iter().filter(|byte| **byte == end).count();
        Diagnostic::general(match self.binary {
            Some(_) => format!("byte {}: {cause}", self.mark),
            None => format!("line {}: {cause}", count(b'\n').max(count(b'\r')) + 1),
        })
    }

    /// A count that the file announces, unless it is beyond the limit.
    pub fn admit(&self, count: u64, what: &str) -> Result<u64> {
        let fault = || self.fault(format!("it has {count} {what}, and the limit for a mesh file is {MOST_ITEMS}"));
        if count > MOST_ITEMS { Err(fault()) } else { Ok(count) }
    }

    fn cut_short(&self) -> Diagnostic {
        Diagnostic::general(format!("it ends within ${}", self.section))
            .help("the file is cut short, or a count in it is wrong; save the mesh again")
    }

    fn unexpected(&self, wanted: &str, word: &[u8]) -> Diagnostic {
        if word.is_empty() {
            return self.cut_short();
        }
        let shown = &word[..word.len().min(30)];
        let error = self.fault(format!("expected {wanted}, found `{}`", shown.escape_ascii()));
        match word {
            [b'$', ..] => error.help(format!("${} holds less than it announces, or lacks its end", self.section)),
            _ => error,
        }
    }

    fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|byte| !belongs(*byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Empty at the end of the file.
    fn word(&mut self) -> &'a [u8] {
        // DOS ends a text with Ctrl-Z.
        self.take_while(|byte| byte.is_ascii_whitespace() || byte == 0x1a);
        self.mark = self.at;
        self.take_while(|byte| !byte.is_ascii_whitespace())
    }

    /// Takes one line end and no more, since binary data may start with the same bytes.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_while(|byte| !matches!(byte, b'\r' | b'\n'));
        for end in [b'\r', b'\n'] {
            self.at += usize::from(self.bytes.get(self.at) == Some(&end));
        }
        line.trim_ascii()
    }

    pub fn end_line(&mut self) -> Result<()> {
        match self.rest_of_line() {
            [] => Ok(()),
            more => Err(self.unexpected("the end of the line", more)),
        }
    }

    /// In text, a number too many or too few would otherwise shift all that follow.
    pub fn end_record(&mut self) -> Result<()> {
        if self.is_binary() { Ok(()) } else { self.end_line() }
    }

    /// The name of the next section, if there is one.
    pub fn open_section(&mut self) -> Result<Option<String>> {
        match self.word() {
            [] => Ok(None),
            [b'$', name @ ..] if !name.starts_with(b"End") && name.len() <= LONGEST_SECTION => {
                self.section = name.escape_ascii().to_string();
                self.end_line().map(|()| Some(self.section.clone()))
            }
            word => Err(self.unexpected("a section such as $Nodes", word)),
        }
    }

    pub fn skip_section(&mut self) -> Result<()> {
        let end = format!("$End{}", self.section);
        let length = self.bytes[self.at..].windows(end.len()).position(|window| window == end.as_bytes());
        self.at += length.ok_or_else(|| self.cut_short())?;
        Ok(())
    }

    pub fn close_section(&mut self) -> Result<()> {
        let (end, word) = (format!("$End{}", self.section), self.word());
        match word {
            _ if word == end.as_bytes() => Ok(()),
            _ if self.at == self.bytes.len() && end.as_bytes().starts_with(word) => Err(self.cut_short()),
            _ => Err(self.unexpected(&end, word)),
        }
    }

    /// A number that is text in any file.
    pub fn written<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word();
        str::from_utf8(word).ok().and_then(|word| word.parse().ok()).ok_or_else(|| self.unexpected(what, word))
    }

    fn raw(&mut self, length: usize) -> Result<&'a [u8]> {
        let bytes = self.bytes.get(self.at..self.at + length).ok_or_else(|| self.cut_short())?;
        (self.mark, self.at) = (self.at, self.at + length);
        Ok(bytes)
    }

    fn bits(&mut self, binary: Binary, length: usize) -> Result<u64> {
        let (bytes, push) = (self.raw(length)?.iter(), |bits: u64, byte: &u8| (bits << 8) | u64::from(*byte));
        Ok(if binary.is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    }

    /// A C `int`.
    pub fn int(&mut self, what: &str) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i64::from(self.bits(binary, 4)? as i32)),
            None => self.written(what),
        }
    }

    /// A C `int` that is not negative.
    pub fn natural(&mut self, what: &str) -> Result<u64> {
        let value = self.int(what)?;
        u64::try_from(value).map_err(|_| self.fault(format!("expected {what}, found {value}")))
    }

    /// A C `size_t`.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.binary {
            Some(binary) => self.bits(binary, binary.width),
            None => self.written(what),
        }
    }

    fn real(&mut self) -> Result<f64> {
        match self.binary {
            Some(binary) => self.bits(binary, 8).map(f64::from_bits),
            None => self.written("a coordinate"),
        }
    }

    pub fn skip_reals(&mut self, count: u64) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    pub fn point(&mut self) -> Result<[f64; 3]> {
        let point = [self.real()?, self.real()?, self.real()?];
        // Beyond this, the square of an area overflows.
        match point.iter().find(|coordinate| coordinate.is_nan() || coordinate.abs() > 1e50) {
            Some(coordinate) => Err(self.fault(format!("a node has the coordinate {coordinate:e}"))),
            None => Ok(point),
        }
    }
}
