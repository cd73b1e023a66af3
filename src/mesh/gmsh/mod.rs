//! Reads Gmsh's MSH formats 2.2 and 4.1, as text or binary.

mod content;
mod cursor;
mod kinds;
#[cfg(test)]
mod tests;
mod version2;
mod version4;

use std::path::Path;

use content::Content;
use cursor::Cursor;
use encoding_rs::WINDOWS_1252;

use super::Corners;
use crate::diagnostic::{Diagnostic, Result};
use crate::encoding::{FileKind, decode};

/// What Gmsh calls a physical group of each dimension.
const DIMENSIONS: [&str; 4] = ["point", "curve", "surface", "volume"];

#[derive(Clone, Debug, Default)]
pub struct MeshFile {
    pub version: &'static str,
    pub is_binary: bool,
    /// The CRC-32 of the file's bytes.
    pub checksum: u32,
    pub nodes: Vec<[f64; 3]>,
    /// Each once, in however many groups it is.
    pub elements: Vec<Corners>,
    /// With the indices of their elements, by dimension and number.
    pub groups: Vec<(Label, Vec<usize>)>,
}

/// What a physical group is known by. Each dimension has numbers of its own.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// Such as `surface 3` if the file gives none.
    pub name: String,
    pub dimension: usize,
    pub number: u64,
}

impl Label {
    pub fn kind(&self) -> &'static str {
        DIMENSIONS[self.dimension]
    }
}

impl MeshFile {
    /// An error names the file, and has no span.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::metadata(path).and_then(|about| match about.is_file() {
            true => FileKind::MESH.read(path),
            false => Err(std::io::Error::other("it is not a file")),
        });
        let file = bytes.map_err(|error| Diagnostic::general(error.to_string())).and_then(|bytes| Self::parse(&bytes));
        file.map_err(|error| error.within(format!("cannot read {}", path.display())))
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        // Only UTF-16 is decoded, since the rest may be binary.
        let file = match bytes {
            [0xef, 0xbb, 0xbf, rest @ ..] => sections(rest),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, ..] | [0, ..] => {
                sections(decode(bytes).as_ref().map_or(bytes, |(text, _)| text.as_bytes()))
            }
            _ => sections(bytes),
        };
        Ok(Self { checksum: crc32fast::hash(bytes), ..file? })
    }
}

fn sections(bytes: &[u8]) -> Result<MeshFile> {
    let mut cursor = Cursor::new(bytes);
    let version = header(&mut cursor)?;
    let mut content = Content::default();
    while let Some(name) = cursor.open_section()? {
        match (&*name, version) {
            ("PhysicalNames", _) => names(&mut cursor, &mut content)?,
            ("Nodes" | "ParametricNodes", "2.2") => version2::nodes(&mut cursor, &mut content, name != "Nodes")?,
            ("Elements", "2.2") => version2::elements(&mut cursor, &mut content)?,
            ("Entities", "4.1") => version4::entities(&mut cursor, &mut content)?,
            ("Nodes", _) => version4::nodes(&mut cursor, &mut content)?,
            ("Elements", _) => version4::elements(&mut cursor, &mut content)?,
            // Its elements belong to other entities than the groups do, so to skip it would lose the groups.
            ("PartitionedEntities", _) => {
                return Err(Diagnostic::general("the mesh is partitioned").help("save it without partitions"));
            }
            ("MeshFormat", _) => return Err(cursor.fault("a second mesh starts here")),
            _ => cursor.skip_section()?,
        }
        cursor.close_section()?;
    }
    Ok(MeshFile { version, is_binary: cursor.is_binary(), ..content.finish()? })
}

fn header(cursor: &mut Cursor) -> Result<&'static str> {
    let help = "mesh the geometry and save it with `gmsh -2 -format msh41 FILE.geo`";
    loop {
        match cursor.open_section().ok().flatten().as_deref() {
            Some("MeshFormat") => break,
            Some("Comments") => cursor.skip_section().and_then(|()| cursor.close_section())?,
            _ => {
                let cause = "it does not start with $MeshFormat, as a Gmsh mesh of format 2.2 or 4.1 does";
                return Err(Diagnostic::general(cause).help(help));
            }
        }
    }
    let version = match cursor.written::<f64>("the format's version")? {
        2.0..=2.2 => "2.2",
        4.1 => "4.1",
        other => return Err(Diagnostic::general(format!("its format is {other:?}, not 2.2 or 4.1")).help(help)),
    };
    let (mode, width): (u8, usize) = (cursor.written("0 for text or 1 for binary")?, cursor.written("a data size")?);
    cursor.end_line()?;
    match (mode, width, version) {
        (0, ..) => {}
        (1, 8, _) | (1, 4, "4.1") => cursor.turn_binary(width)?,
        _ => return Err(cursor.fault(format!("the file type {mode} with the data size {width} is unknown"))),
    }
    cursor.close_section()?;
    Ok(version)
}

/// This section is text in binary files too.
fn names(cursor: &mut Cursor, content: &mut Content) -> Result<()> {
    for _ in 0..cursor.written::<u64>("the number of names")? {
        let dimension: usize = cursor.written("a dimension")?;
        let number: i64 = cursor.written("a group's number")?;
        let name = cursor.rest_of_line().strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
        let Some(name) = name.filter(|_| dimension < DIMENSIONS.len()) else {
            return Err(cursor.fault("expected a dimension from 0 to 3, a number, and a name in plain double quotes"));
        };
        // Gmsh copies the bytes of a name from the geometry's file, whatever their encoding.
        let name = str::from_utf8(name).map_or_else(|_| WINDOWS_1252.decode(name).0, Into::into);
        content.name_group(dimension, number, name.trim());
    }
    Ok(())
}
