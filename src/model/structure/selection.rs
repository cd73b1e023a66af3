//! `at`, `part`, `group`, `where` and `repeat`: which nodes or elements an entry is about. The nominal sample decides.

use super::PART_NAMES;
use crate::diagnostic::{Diagnostic, Result, Span, position, quoted};
use crate::expr::{Comparison, Dimension, Node, Operator};
use crate::mesh::{Element, Group, Label, Mesh};
use crate::model::input::{Entry, Holds, Key, POINT, Table};
use crate::model::values::{Evaluator, Formula, Number, Reader, Uses};

pub const AT: Key = Key::new("at", "a point [x, y, z]").of(Dimension::LENGTH).holds(&POINT);
pub const PART: Key =
    Key::new("part", "the name of a part, or a list of them").holds(&Holds::OneOrMore(&Holds::Name(&PART_NAMES)));
pub const WHERE: Key = Key::new("where", "a condition on the position of nodes");
pub const GROUP: Key = Key::new("group", "the name or number of a physical group of a mesh, or a list of them")
    .holds(&Holds::OneOrMore(&Holds::Scalar));
/// The keys that [`Selection::read`] reads.
pub const SELECTION: [Key; 3] = [PART, GROUP, WHERE];
pub const REPEAT: Key = Key::new("repeat", "the number of copies, which `i` counts").whole(1, 100_000);

/// Of the nodes or elements that the copies of one entry select together, and of the nodes that they search.
const MOST_SELECTED: usize = 10_000_000;
const MOST_SEARCHED: usize = 2_000_000_000;

pub fn read_repeat(reader: &Reader, table: &Table, evaluator: &mut Evaluator) -> Result<Option<usize>> {
    Ok(evaluator.optional(&reader.optional(table, REPEAT, Uses::DESIGN)?)?.map(|copies| copies as usize))
}

/// The values of `i`. Without `repeat` there is one pass, in which `i` counts the copies of each part.
pub fn read_copies(reader: &Reader, table: &Table, evaluator: &mut Evaluator) -> Result<Vec<Option<usize>>> {
    let Some(copies) = read_repeat(reader, table, evaluator)? else { return Ok(vec![None]) };
    let nodes = evaluator.basis.mesh.nodes.len();
    if copies.saturating_mul(nodes) > MOST_SEARCHED {
        let fault =
            format!("`repeat` is {copies} on {nodes} nodes, and the limit for their product is {MOST_SEARCHED}");
        return Err(table.require(REPEAT)?.error(fault).help("one `where` can select many nodes"));
    }
    Ok((1..=copies).map(Some).collect())
}

/// What the coordinates under `at` may use.
pub fn point_uses(table: &Table) -> Uses {
    if table.get(REPEAT).is_some() { Uses::SAMPLE | Uses::COPY } else { Uses::SAMPLE }
}

/// Parts that have a section.
pub fn read_parts(reader: &Reader, entry: Entry) -> Result<Vec<usize>> {
    let part = |name: Entry| match name.index_in("part", reader.parts.iter().map(|(name, _)| *name))? {
        part if reader.parts[part].1 => Ok(part),
        _ => Err(name.error(format!("part `{}` has no section, so it is not in the structure", name.text()?))),
    };
    entry.one_or_more()?.into_iter().map(part).collect()
}

/// The names and numbers under `group`.
pub fn group_names(table: &Table) -> Result<Vec<(String, Span)>> {
    let name = |entry: Entry| {
        let name = entry.integer().map_or_else(|| entry.text().map(String::from), |number| Ok(number.to_string()));
        Ok((name?, entry.span()))
    };
    table.get(GROUP).map_or(Ok(Vec::new()), |entry| entry.one_or_more())?.into_iter().map(name).collect()
}

/// All the groups of a name, or else the one of that number.
pub fn find_groups<'a, T>(
    name: &str,
    span: &Span,
    groups: &'a [T],
    label: impl Fn(&T) -> &Label,
) -> Result<Vec<&'a T>> {
    let named: Vec<_> = groups.iter().filter(|group| label(group).name == name).collect();
    let numbered: Vec<_> = groups.iter().filter(|group| name.parse() == Ok(label(group).number)).collect();
    match numbered.len() {
        _ if !named.is_empty() => Ok(named),
        0 => Err(Diagnostic::unknown(span, "group", name, groups.iter().map(|group| &*label(group).name))),
        1 => Ok(numbered),
        _ => {
            let names: Vec<_> = numbered.iter().map(|group| &*label(group).name).collect();
            let error = Diagnostic::new(span, format!("several groups have the number {name}"));
            Err(error.help(format!("write one of {}", quoted(&names))))
        }
    }
}

pub fn empty_group(name: &str, span: &Span) -> Diagnostic {
    let help = "in format 2.2, Mesh.SaveAll = 1 empties all groups; save without it, or in format 4.1";
    Diagnostic::new(span, format!("the group `{name}` has no elements")).help(help)
}

/// Collects the comparisons such as `x == span` that `or` joins. One that misses the mesh would drop a support unseen.
fn alternative_places<'a>(condition: &'a Formula, places: &mut Vec<&'a Formula>) {
    let Node::Chain(first, rest) = condition else { return };
    let is_or = rest.iter().all(|(operator, _)| *operator == Operator::Or);
    for term in rest.iter().map(|(_, term)| term).chain([&**first]) {
        match term {
            Node::Compare { comparison: Comparison::Equal, of_lengths: true, .. } if is_or => places.push(term),
            _ => alternative_places(term, places),
        }
    }
}

pub struct Selection {
    pub parts: Option<Vec<usize>>,
    pub condition: Option<Number>,
    groups: Vec<(String, Span)>,
    span: Span,
}

/// What a selection takes of the mesh.
pub struct Choice<'a> {
    mesh: &'a Mesh,
    groups: Vec<&'a Group>,
    sites: Vec<bool>,
}

impl Choice<'_> {
    fn has_sites(&self, sites: &[usize]) -> bool {
        sites.iter().all(|site| self.sites[*site])
    }

    /// To have all its nodes in a group is not enough, as the elements around a hole in the group show.
    fn is_grouped(&self, sites: &[usize]) -> bool {
        self.groups.is_empty() || self.groups.iter().any(|group| group.pieces.contains(&self.mesh.piece(sites)))
    }

    pub fn has_element(&self, element: &Element) -> bool {
        self.has_sites(element.sites()) && self.is_grouped(element.sites())
    }

    /// `ends` are the sites of one of the element's edges.
    pub fn has_edge(&self, element: &Element, ends: &[usize; 2]) -> bool {
        self.has_sites(ends) && (self.is_grouped(ends) || self.is_grouped(element.sites()))
    }
}

impl Selection {
    pub fn read(reader: &Reader, table: &Table) -> Result<Self> {
        let parts = table.get(PART).map(|entry| read_parts(reader, entry)).transpose()?;
        let condition = reader.optional(table, WHERE, Uses::ELEMENT.without(Uses::FIELD))?;
        let narrowest = SELECTION.iter().rev().find_map(|key| table.get(*key));
        let span = narrowest.map_or(table.span.clone(), |entry| entry.span());
        Ok(Self { parts, condition, groups: group_names(table)?, span })
    }

    /// Refuses an entry that would select everything because it says nothing.
    pub fn stated(self, help: &str) -> Result<Self> {
        match (&self.parts, &self.condition, &self.groups[..]) {
            (None, None, []) => Err(Diagnostic::new(&self.span, "this entry does not say where it applies").help(help)),
            _ => Ok(self),
        }
    }

    fn uses_uv(&self) -> bool {
        self.condition.as_ref().is_some_and(|condition| condition.uses.any(Uses::U | Uses::V))
    }

    /// Whether it can select a node that belongs to no part.
    pub fn is_by_position(&self) -> bool {
        self.parts.is_none() && self.groups.is_empty() && self.condition.is_some() && !self.uses_uv()
    }

    pub fn includes(&self, part: usize) -> bool {
        self.parts.as_ref().is_none_or(|parts| parts.contains(&part))
    }

    /// Whether the condition holds where the evaluator stands.
    pub fn holds(&self, evaluator: &mut Evaluator) -> Result<bool> {
        evaluator.tolerant = true;
        let value = evaluator.optional(&self.condition);
        evaluator.tolerant = false;
        Ok(value? != Some(0.0))
    }

    fn groups<'a>(&self, mesh: &'a Mesh) -> Result<Vec<&'a Group>> {
        let mut groups = Vec::new();
        for (name, span) in &self.groups {
            for group in find_groups(name, span, &mesh.groups, |group| &group.label)? {
                if group.pieces.is_empty() && group.stray.is_none() {
                    return Err(empty_group(name, span));
                }
                // With `part`, the entry asks for no more than that part has of the group.
                if let Some(place) = group.stray.filter(|_| self.parts.is_none()) {
                    let message = format!("the group `{name}` is not on the structure at {}", position(place));
                    let help = "embed its points and curves in the surface in Gmsh, make a part of its elements, or \
                                narrow it with `part`";
                    return Err(Diagnostic::new(span, message).help(help));
                }
                groups.push(group);
            }
        }
        Ok(groups)
    }

    pub fn choose<'a>(&self, evaluator: &mut Evaluator<'a>, copy: Option<usize>) -> Result<Choice<'a>> {
        let mesh = &evaluator.basis.mesh;
        let groups = self.groups(mesh)?;
        let mut grouped = vec![groups.is_empty(); mesh.nodes.len()];
        for piece in groups.iter().flat_map(|group| &group.pieces) {
            piece.iter().for_each(|node| grouped[*node] = true);
        }
        // A condition in u or v passes over parts from files, unless the entry names them, which is an error.
        let is_for_patches = self.uses_uv() && self.parts.is_none() && groups.is_empty();
        let mut unmet = Vec::new();
        self.condition.iter().for_each(|condition| alternative_places(&condition.formula, &mut unmet));
        let sites = mesh.sites.iter().enumerate().map(|(index, site)| {
            let is_passed_over = is_for_patches && mesh.elements[site.element].is_meshed();
            if is_passed_over || !site.node.is_some_and(|node| grouped[node]) || !self.includes(site.part) {
                return Ok(false);
            }
            evaluator.enter_site(index);
            evaluator.count(copy);
            evaluator.tolerant = true;
            unmet.retain(|place| evaluator.compute(place) == Ok(0.0));
            self.holds(evaluator)
        });
        let sites: Result<_> = sites.collect();
        if !unmet.is_empty() {
            let doubt = || Diagnostic::new(&self.span, "one of the places that `or` joins here has no node");
            evaluator.sample.doubts.note(&self.span, || doubt().help("choose `divisions` that put nodes there"));
        }
        evaluator.enter_copy(copy.unwrap_or(1), [0.0; 2]);
        Ok(Choice { mesh, groups, sites: sites? })
    }

    /// For each site of the mesh, whether it is selected.
    pub fn sites(&self, evaluator: &mut Evaluator, copy: Option<usize>) -> Result<Vec<bool>> {
        Ok(self.choose(evaluator, copy)?.sites)
    }

    /// The structural elements that `fits`, and that are selected. There must be some.
    pub fn elements(
        &self,
        evaluator: &mut Evaluator,
        copy: Option<usize>,
        what: &str,
        fits: impl Fn(&Element) -> bool,
    ) -> Result<Vec<usize>> {
        let (mesh, choice) = (&evaluator.basis.mesh, self.choose(evaluator, copy)?);
        let is_chosen = |element: &Element| fits(element) && choice.has_element(element);
        self.some(mesh.cells.iter().copied().filter(|index| is_chosen(&mesh.elements[*index])).collect(), what, copy)
    }

    /// Refuses an empty selection.
    pub fn some<T>(&self, found: Vec<T>, what: &str, copy: Option<usize>) -> Result<Vec<T>> {
        if copy.is_some_and(|copy| copy.saturating_mul(found.len()) > MOST_SELECTED) {
            let fault =
                format!("with `repeat`, this selection takes more than {MOST_SELECTED} nodes or elements, the limit");
            return Err(Diagnostic::new(&self.span, fault).help("with `repeat`, the condition should use `i`"));
        } else if !found.is_empty() {
            return Ok(found);
        }
        let pass = copy.map(|copy| format!(" for i = {copy}")).unwrap_or_default();
        let error = Diagnostic::new(&self.span, format!("this selection matches no {what}{pass}"));
        Err(match &self.condition {
            Some(_) if what != "node" => error.help("all the nodes of an element or edge must meet the condition"),
            Some(_) if self.uses_uv() => error.help("`u` and `v` run from 0 to 1, and only on generated parts"),
            _ => error,
        })
    }
}
