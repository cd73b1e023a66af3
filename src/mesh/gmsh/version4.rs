//! The sections of format 4.1, in which nodes and elements come in a block for each geometric entity.

use super::content::{Content, Owner};
use super::cursor::Cursor;
use crate::diagnostic::Result;

fn four_sizes(cursor: &mut Cursor) -> Result<[u64; 4]> {
    let mut sizes = [0; 4];
    for size in &mut sizes {
        *size = cursor.size("a count")?;
    }
    cursor.end_record().map(|()| sizes)
}

fn tags(cursor: &mut Cursor) -> Result<Vec<i64>> {
    let count = cursor.size("a number of tags")?;
    (0..cursor.admit(count, "tags")?).map(|_| cursor.int("a tag")).collect()
}

pub fn entities(cursor: &mut Cursor, content: &mut Content) -> Result<()> {
    for (dimension, count) in four_sizes(cursor)?.into_iter().enumerate() {
        for _ in 0..cursor.admit(count, "entities")? {
            let entity = cursor.int("an entity's number")?;
            // A point has its position. The others have a box, and after their groups a boundary.
            cursor.skip_reals(if dimension == 0 { 3 } else { 6 })?;
            content.entities.insert((dimension, entity), tags(cursor)?);
            if dimension > 0 {
                tags(cursor)?;
            }
            cursor.end_record()?;
        }
    }
    Ok(())
}

/// `block` is given the dimension and the number of an entity, and returns how many items it read.
fn blocks(cursor: &mut Cursor, what: &str, mut block: impl FnMut(&mut Cursor, u64, i64) -> Result<u64>) -> Result<()> {
    let [blocks, announced, ..] = four_sizes(cursor)?;
    let (announced, mut found) = (cursor.admit(announced, what)?, 0);
    for _ in 0..blocks {
        let (dimension, entity) = (cursor.natural("a dimension")?, cursor.int("an entity's number")?);
        found += block(cursor, dimension, entity)?;
        cursor.admit(found, what)?;
    }
    if found == announced {
        Ok(())
    } else {
        Err(cursor.fault(format!("{announced} {what} are announced, but {found} given")))
    }
}

pub fn nodes(cursor: &mut Cursor, content: &mut Content) -> Result<()> {
    blocks(cursor, "nodes", |cursor, dimension, _| {
        let (is_parametric, count) = (cursor.int("0 or 1")? != 0, cursor.size("a number of nodes")?);
        let numbers =
            (0..cursor.admit(count, "nodes")?).map(|_| cursor.size("a node's number")).collect::<Result<Vec<_>>>()?;
        for number in numbers {
            let point = cursor.point()?;
            cursor.skip_reals(if is_parametric { dimension } else { 0 })?;
            content.add_node(cursor, number, point)?;
            cursor.end_record()?;
        }
        Ok(count)
    })
}

pub fn elements(cursor: &mut Cursor, content: &mut Content) -> Result<()> {
    blocks(cursor, "elements", |cursor, dimension, entity| {
        let (kind, count) = (content.read_kind(cursor)?, cursor.size("a number of elements")?);
        if kind.dimension as u64 != dimension {
            return Err(cursor.fault(format!("an entity of dimension {dimension} has elements of another")));
        }
        for _ in 0..cursor.admit(count, "elements")? {
            let number = cursor.size("an element's number")?;
            let nodes = (0..kind.nodes).map(|_| cursor.size("a node's number")).collect::<Result<Vec<_>>>()?;
            content.add_element(number, kind, &nodes, Owner::Entity(entity));
            cursor.end_record()?;
        }
        Ok(count)
    })
}
