//! Users' files: their size, and their text as editors and spreadsheets save it.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// A kind of file, and the most that one may hold.
#[derive(Clone, Copy)]
pub struct FileKind {
    name: &'static str,
    megabytes: u64,
}

impl FileKind {
    pub const MODEL: Self = Self { name: "a model file", megabytes: 64 };
    pub const TABLE: Self = Self { name: "a table", megabytes: 256 };
    pub const RECORDS: Self = Self { name: "a file of vehicles", megabytes: 1024 };
    pub const MESH: Self = Self { name: "a mesh", megabytes: 1024 };

    fn admit(self, bytes: u64) -> io::Result<()> {
        let fault = || format!("it is larger than {} MB, the limit for {}", self.megabytes, self.name);
        if bytes > self.megabytes << 20 { Err(io::Error::other(fault())) } else { Ok(()) }
    }

    pub fn read(self, path: &Path) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        self.admit(size)?;
        let mut bytes = Vec::with_capacity(size as usize);
        // A pipe does not tell its size.
        file.take((self.megabytes << 20) + 1).read_to_end(&mut bytes)?;
        self.admit(bytes.len() as u64).map(|()| bytes)
    }
}

/// The text, with lines ended by `\n`, and its encoding. Nothing if the bytes are no text.
pub fn decode(bytes: &[u8]) -> Option<(Cow<'_, str>, &'static Encoding)> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        // Most files start with a Latin character, whose other byte in UTF-16 is zero.
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    (!text.contains('\0')).then(|| (tidy(text), encoding))
}

/// Without the marks that some programs put at the start and the end, and with lines ended by `\n`.
pub fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    let core = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if core.len() == text.len() && !core.contains('\r') {
        return text;
    }
    let mut tidy = String::with_capacity(core.len());
    for (index, piece) in core.split('\r').enumerate() {
        tidy.extend((index > 0 && !piece.starts_with('\n')).then_some('\n'));
        tidy.push_str(piece);
    }
    tidy.into()
}
