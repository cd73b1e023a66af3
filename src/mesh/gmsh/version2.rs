//! The sections of format 2.2. Each starts with a count in text.

use super::content::{Content, Owner};
use super::cursor::Cursor;
use super::kinds::Kind;
use crate::diagnostic::Result;

fn count(cursor: &mut Cursor, what: &str) -> Result<u64> {
    let count = cursor.written(&format!("the number of {what}"))?;
    cursor.end_line().and_then(|()| cursor.admit(count, what))
}

pub fn nodes(cursor: &mut Cursor, content: &mut Content, is_parametric: bool) -> Result<()> {
    for _ in 0..count(cursor, "nodes")? {
        let (number, point) = (cursor.natural("a node's number")?, cursor.point()?);
        if is_parametric {
            let (dimension, _) = (cursor.natural("a dimension")?, cursor.int("an entity's number")?);
            // A node in a volume has no parameters.
            cursor.skip_reals(if dimension < 3 { dimension } else { 0 })?;
        }
        content.add_node(cursor, number, point)?;
        cursor.end_record()?;
    }
    Ok(())
}

pub fn elements(cursor: &mut Cursor, content: &mut Content) -> Result<()> {
    let mut left = count(cursor, "elements")?;
    while left > 0 {
        if cursor.is_binary() {
            let kind = content.read_kind(cursor)?;
            let (block, tags) = (cursor.natural("a number of elements")?, cursor.natural("a number of tags")?);
            let surplus = || cursor.fault("$Elements holds more than it announces");
            left = left.checked_sub(block).ok_or_else(surplus)?;
            for _ in 0..block {
                let number = cursor.natural("an element's number")?;
                element(cursor, content, number, kind, tags)?;
            }
        } else {
            let (number, kind) = (cursor.natural("an element's number")?, content.read_kind(cursor)?);
            let tags = cursor.natural("a number of tags")?;
            element(cursor, content, number, kind, tags)?;
            left -= 1;
        }
    }
    Ok(())
}

/// The first tag is the physical group. The others give the entity and the partitions.
fn element(cursor: &mut Cursor, content: &mut Content, number: u64, kind: Kind, tags: u64) -> Result<()> {
    let mut group = None;
    for _ in 0..tags {
        group.get_or_insert(cursor.int("a tag")?);
    }
    let nodes = (0..kind.nodes).map(|_| cursor.natural("a node's number")).collect::<Result<Vec<_>>>()?;
    content.add_element(number, kind, &nodes, Owner::Group(group.unwrap_or(0)));
    cursor.end_record()
}
