//! The assembly tree as lists of fronts, with every index that factorising and solving need worked out.

use super::dense::Shape;
use super::tree::Tree;
use super::{Graph, Pattern};
use crate::simd::LANES;

/// The least cost, in cycles, that is worth a thread; and into how many tasks a tree is split at most, roughly.
pub const LEAST_SHARED: f64 = 4e5;
const MOST_TASKS: f64 = 32.0;
pub const PADDING: u32 = u32::MAX;

/// A block of the matrix, on its way into a front.
pub struct Block {
    pub start: u32,
    pub row: u32,
    pub column: u8,
    /// The numbers of rows and of columns, and the distances between them among the matrix's values.
    pub sizes: [u8; 2],
    pub strides: [u8; 2],
}

pub struct Front {
    pub shape: Shape,
    pub blocks: Vec<Block>,
    /// For each child, where its rows lie in this front.
    pub children: Vec<Vec<u32>>,
    /// Where its rows lie in the task's vector.
    pub rows: Vec<u32>,
}

/// Fronts that one thread takes in turn, once the independent `subtasks` are done.
#[derive(Default)]
pub struct Task {
    pub subtasks: Vec<Task>,
    pub fronts: Vec<Front>,
    /// The task's vector holds these equations, which are its fronts' pivots, and then the rows of its last front.
    pub equations: Vec<u32>,
    /// Where those rows lie in the vector of the task above.
    pub boundary: Vec<u32>,
}

struct Planner<'a> {
    pattern: &'a mut Pattern,
    /// The values of the blocks that have been given their place.
    placed: u32,
    graph: &'a Graph,
    tree: &'a Tree,
    least_cost: f64,
    /// For each group: when it is eliminated, and where it lies in the front and in the vector that are being planned.
    ranks: Vec<u32>,
    in_front: Vec<u32>,
    in_vector: Vec<u32>,
}

/// The branches of a task, children first, and the roots of its subtasks.
#[derive(Default)]
struct Outline {
    branches: Vec<usize>,
    subtasks: Vec<Outline>,
}

impl Task {
    /// The packs of its own part of the factor.
    pub fn panels(&self) -> usize {
        self.fronts.iter().map(|front| front.shape.panel()).sum()
    }

    /// The numbers in the factor, of its subtasks too.
    pub fn numbers(&self) -> usize {
        LANES * self.panels() + self.subtasks.iter().map(Self::numbers).sum::<usize>()
    }

    /// Also gives each block of the pattern its place.
    pub fn new(pattern: &mut Pattern, graph: &Graph, tree: &Tree) -> Self {
        let (root, zero) = (tree.len() - 1, vec![0; graph.sizes.len()]);
        let least_cost = LEAST_SHARED.max(tree[root].cost / MOST_TASKS);
        let mut planner = Planner {
            pattern,
            placed: 0,
            graph,
            tree,
            least_cost,
            ranks: zero.clone(),
            in_front: zero.clone(),
            in_vector: zero,
        };
        let outline = planner.outline(root, &mut 0);
        planner.task(&outline)
    }

    /// The packs of its vector.
    pub fn length(&self) -> usize {
        (self.equations.len() + self.boundary.len()).div_ceil(LANES)
    }
}

impl Planner<'_> {
    /// The costliest first, which keeps the stack of updates low.
    fn children(&self, branch: usize) -> Vec<usize> {
        let mut children = self.tree[branch].children.clone();
        children.sort_by(|&a, &b| self.tree[b].cost.total_cmp(&self.tree[a].cost));
        children
    }

    fn outline(&mut self, root: usize, eliminated: &mut u32) -> Outline {
        // A girder's tree is one long chain, too deep for recursion.
        let (mut outline, mut pending) = (Outline::default(), vec![(root, false)]);
        while let Some((branch, is_ready)) = pending.pop() {
            if is_ready {
                outline.branches.push(branch);
                for &group in &self.tree[branch].pivots {
                    self.ranks[group as usize] = *eliminated;
                    *eliminated += 1;
                }
                continue;
            }
            let children = self.children(branch);
            let heavy = children.iter().take_while(|&&child| self.tree[child].cost >= self.least_cost).count();
            let (shared, own) = children.split_at(if heavy > 1 { heavy } else { 0 });
            outline.subtasks.extend(shared.iter().map(|&child| self.outline(child, eliminated)));
            pending.push((branch, true));
            pending.extend(own.iter().rev().map(|&child| (child, false)));
        }
        outline
    }

    fn rows(&self, branch: usize) -> Vec<u32> {
        let mut rows = self.tree[branch].rows.clone();
        rows.sort_unstable_by_key(|&group| self.ranks[group as usize]);
        rows
    }

    /// Where each equation of these groups lies, given where the groups start.
    fn places(&self, groups: &[u32], starts: &[u32]) -> Vec<u32> {
        let places = |&group: &u32| (starts[group as usize]..).take(self.graph.sizes[group as usize]);
        groups.iter().flat_map(places).collect()
    }

    fn task(&mut self, outline: &Outline) -> Task {
        let root = |outline: &Outline| outline.branches[outline.branches.len() - 1];
        let mut equations = Vec::new();
        for &branch in &outline.branches {
            let pivots = &self.tree[branch].pivots;
            line_up(self.graph, pivots, equations.len(), &mut self.in_vector);
            equations.extend(pivots.iter().flat_map(|&group| self.pattern.equations(group)).map(|k| k as u32));
            equations.resize(equations.len().next_multiple_of(LANES), PADDING);
        }
        line_up(self.graph, &self.rows(root(outline)), equations.len(), &mut self.in_vector);
        let fronts = outline.branches.iter().map(|&branch| self.front(branch)).collect();
        let boundaries: Vec<_> =
            outline.subtasks.iter().map(|subtask| self.places(&self.rows(root(subtask)), &self.in_vector)).collect();
        let subtasks =
            outline.subtasks.iter().zip(boundaries).map(|(subtask, boundary)| Task { boundary, ..self.task(subtask) });
        Task { subtasks: subtasks.collect(), fronts, equations, boundary: Vec::new() }
    }

    fn front(&mut self, branch: usize) -> Front {
        let (pivots, shape, rows) = (&self.tree[branch].pivots, self.tree[branch].shape, self.rows(branch));
        line_up(self.graph, pivots, 0, &mut self.in_front);
        line_up(self.graph, &rows, LANES * shape.pivot_tiles(), &mut self.in_front);
        let mut blocks = Vec::new();
        for &column in pivots {
            let is_later = |row: &u32| self.ranks[*row as usize] > self.ranks[column as usize];
            for row in self.graph.neighbours[column as usize].iter().copied().filter(is_later).chain([column]) {
                let sizes = [row, column].map(|group| self.graph.sizes[group as usize] as u8);
                let (index, start) = (self.pattern.block(row.min(column), row.max(column)), self.placed);
                self.pattern.blocks[index][1] = start;
                self.placed += u32::from(sizes[0] * sizes[1]);
                blocks.push(Block {
                    start,
                    row: self.in_front[row as usize],
                    column: self.in_front[column as usize] as u8,
                    sizes,
                    strides: if row < column { [1, sizes[0]] } else { [sizes[1], 1] },
                });
            }
        }
        let children = self.children(branch).into_iter().map(|child| self.places(&self.rows(child), &self.in_front));
        Front { shape, blocks, children: children.collect(), rows: self.places(&rows, &self.in_vector) }
    }
}

/// Notes where each group starts if they follow each other from `first`.
fn line_up(graph: &Graph, groups: &[u32], mut first: usize, starts: &mut [u32]) {
    for &group in groups {
        starts[group as usize] = first as u32;
        first += graph.sizes[group as usize];
    }
}
