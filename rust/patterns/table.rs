//! The counts between groups in some bins, and what it costs to give them a pattern of their own.

use super::scaling::gain_by_activity;
use crate::graph::{Edge, Multigraph, sizes};
use crate::objective::{Objective, hierarchy};
use crate::state::{Partitions, add_up};

/// m_rs. If undirected, r ≤ s.
#[derive(Clone, Copy)]
pub struct Block {
    pub groups: [u32; 2],
    pub count: u32,
}

#[derive(Clone)]
pub struct Table {
    /// Sorted, without zeros.
    pub blocks: Vec<Block>,
    /// The cost of saying which blocks its edges fall in, in their order.
    nats: f64,
}

pub struct Pricing {
    objective: Objective,
    is_planted: bool,
    pub directed: bool,
    /// Each node's group, and the levels above, the roots included.
    levels: Partitions,
    sizes: Vec<Vec<u32>>,
}

impl Pricing {
    pub fn new(graph: &Multigraph, objective: Objective, mut levels: Partitions) -> Self {
        levels.push(graph.roots_of(&objective, &levels));
        let sizes = levels.iter().map(|labels| sizes(labels)).collect();
        let (is_planted, objective) = (objective.assortative, objective.as_covariates());
        Self { objective, is_planted, directed: graph.directed, levels, sizes }
    }

    pub fn groups(&self) -> &[u32] {
        &self.levels[0]
    }

    pub fn table(&self, edges: impl Iterator<Item = Edge>) -> Table {
        let pairs =
            edges.map(|edge| Block { groups: [edge.source, edge.target], count: edge.count });
        self.priced(self.under(0, pairs))
    }

    pub fn joined<'t>(&self, tables: impl IntoIterator<Item = &'t Table>) -> Table {
        self.priced(added_up(tables.into_iter().flat_map(|table| table.blocks.iter().copied())))
    }

    /// The cost of some tables under one pattern, where each has the groups' activity as it is.
    pub fn shared(&self, tables: &[&Table]) -> f64 {
        if let [table] = tables {
            return table.nats;
        }
        if self.is_planted {
            return self.planted(tables);
        }
        let all = self.joined(tables.iter().copied());
        all.nats - gain_by_activity(tables, &all, self.directed)
    }

    /// The nats by which two tables are shorter with a pattern each.
    pub fn contrast(&self, tables: [&Table; 2]) -> f64 {
        self.shared(&tables) - tables[0].nats - tables[1].nats
    }

    /// The blocks of the level at this `height`, from those of its children.
    fn under(&self, height: usize, blocks: impl Iterator<Item = Block>) -> Vec<Block> {
        added_up(blocks.map(|Block { groups, count }| {
            let [r, s] = groups.map(|child| self.levels[height][child as usize]);
            Block { groups: if self.directed { [r, s] } else { [r.min(s), r.max(s)] }, count }
        }))
    }

    fn planted(&self, tables: &[&Table]) -> f64 {
        super::planted::cost(&self.objective, tables, self.sizes[0].len(), self.directed)
    }

    fn priced(&self, blocks: Vec<Block>) -> Table {
        if self.is_planted {
            let table = Table { blocks, nats: 0.0 };
            return Table { nats: self.planted(&[&table]), ..table };
        }
        let (objective, mut upper) = (&self.objective, blocks.clone());
        let flippable = |block: &Block| !self.directed && block.groups[0] == block.groups[1];
        let mut terms = objective.bin(blocks.iter().map(|block| u64::from(block.count)).sum())
            + blocks.iter().map(|block| objective.block(block.count, flippable(block))).sum();
        for height in 1..self.levels.len() {
            upper = self.under(height, upper.into_iter());
            for block in &upper {
                let [r, s] = block.groups.map(|group| self.sizes[height][group as usize]);
                terms +=
                    objective.upper_block(block.count, hierarchy::pairs(r, s, flippable(block)));
            }
        }
        Table { blocks, nats: terms.total() }
    }
}

fn added_up(blocks: impl Iterator<Item = Block>) -> Vec<Block> {
    let mut blocks: Vec<Block> = blocks.collect();
    let key = |block: &Block| crate::math::packed(block.groups[0], block.groups[1]);
    add_up(&mut blocks, key, |sum, more| sum.count += more.count);
    blocks.shrink_to_fit();
    blocks
}
