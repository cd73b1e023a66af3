//! A model as it stands before any analysis: a page of its own, and a section of other reports.

use super::html::{Page, table};
use super::view;
use crate::model::{Model, Sketch};
use crate::output::Origin;
use crate::output::tables::Table;

pub fn page(origin: &Origin) -> String {
    let (mut page, sketch) = (Page::new(origin, "Model, not analysed"), sketch(origin));
    if let Some(Sketch { picture, dofs, cases, .. }) = &sketch {
        let counts = [
            ("elements", picture.cells.len()),
            ("unknowns", *dofs),
            ("supported nodes", picture.supports.len()),
            ("load cases", cases.len()),
        ];
        page.cards(
            counts.into_iter().filter(|count| count.1 > 0).map(|(noun, count)| (noun.into(), count.to_string())),
        );
    } else {
        page.paragraph("This model has no parts to draw.");
    }
    page.warnings(&origin.warnings);
    if let Some(sketch) = &sketch {
        view::sketch(&mut page, sketch, &[]);
        page.grid(tables(sketch).iter().map(table).collect());
    }
    let inputs = origin.model.map(Model::describe_inputs).unwrap_or_default();
    if !inputs.is_empty() {
        page.heading("Inputs");
        page.push(table(&Table::new(["input", "nominal value, and scatter"], inputs.into_iter().map(Into::into))));
    }
    page.finish()
}

/// Nothing for a model without parts.
pub(super) fn section(page: &mut Page, origin: &Origin) {
    let Some(sketch) = sketch(origin) else { return };
    let (heading, fields) = match &origin.fields {
        Some((number, fields)) => (format!("The fields of sample {number}"), &fields[..]),
        None => ("The model".into(), &[][..]),
    };
    page.heading(&heading);
    view::sketch(page, &sketch, fields);
}

fn sketch(origin: &Origin) -> Option<Sketch> {
    let model = origin.model?;
    // What keeps a structure from being built is told elsewhere; its mesh can still be shown.
    let sketch = model.sketch().unwrap_or_else(|_| Sketch { picture: model.outline(), ..Sketch::default() });
    Some(sketch).filter(|sketch| !sketch.picture.cells.is_empty())
}

fn tables(Sketch { picture, held, cases, .. }: &Sketch) -> [Table; 3] {
    let mut elements = vec![0usize; picture.parts.len()];
    picture.cell_parts.iter().for_each(|part| elements[*part] += 1);
    let parts = picture.parts.iter().zip(elements).map(|(part, count)| [part.clone(), count.to_string()]);
    let mut held: Vec<&String> = held.iter().collect();
    held.sort();
    let supports = held.chunk_by(|a, b| a == b).map(|same| [same[0].clone(), same.len().to_string()]);
    let loads = cases.iter().map(|case| [case.name.clone(), view::load_text(case, view::Units(&picture.length_unit))]);
    [
        Table::new(["part", ">elements"], parts),
        Table::new(["supports that hold", ">nodes"], supports),
        Table::new(["load case", "holds"], loads),
    ]
}
