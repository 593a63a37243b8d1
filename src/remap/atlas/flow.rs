//! Minimum cuts, by Dinic's algorithm.

use std::collections::VecDeque;

const UNREACHED: u32 = u32::MAX;

/// The first node is the source and the last the sink.
pub struct FlowNetwork {
    /// The arcs that leave each node. Arc `n ^ 1` is arc `n` backwards.
    leaving: Vec<Vec<usize>>,
    heads: Vec<usize>,
    residual: Vec<u32>,
}

impl FlowNetwork {
    pub fn new(nodes: usize) -> Self {
        Self {
            leaving: vec![Vec::new(); nodes],
            heads: Vec::new(),
            residual: Vec::new(),
        }
    }

    pub fn link(&mut self, a: usize, b: usize, capacity: u32) {
        for (from, to) in [(a, b), (b, a)] {
            self.leaving[from].push(self.heads.len());
            self.heads.push(to);
            self.residual.push(capacity);
        }
    }

    /// For each node, whether it is on the source's side of the cheapest cut.
    pub fn minimum_cut(mut self) -> Vec<bool> {
        loop {
            let levels = self.levels();
            if levels.last() == Some(&UNREACHED) {
                return levels.iter().map(|&level| level != UNREACHED).collect();
            }
            self.push_blocking_flow(&levels);
        }
    }

    fn levels(&self) -> Vec<u32> {
        let mut levels = vec![UNREACHED; self.leaving.len()];
        levels[0] = 0;
        let mut queue = VecDeque::from([0]);
        while let Some(node) = queue.pop_front() {
            for &arc in &self.leaving[node] {
                if self.residual[arc] > 0 && levels[self.heads[arc]] == UNREACHED {
                    levels[self.heads[arc]] = levels[node] + 1;
                    queue.push_back(self.heads[arc]);
                }
            }
        }
        levels
    }

    fn push_blocking_flow(&mut self, levels: &[u32]) {
        let mut next_arc = vec![0; levels.len()];
        let mut path: Vec<usize> = Vec::new();
        loop {
            let node = path.last().map_or(0, |&arc| self.heads[arc]);
            if node == levels.len() - 1 {
                let flow = path
                    .iter()
                    .map(|&arc| self.residual[arc])
                    .min()
                    .unwrap_or(0);
                for arc in path.drain(..) {
                    self.residual[arc] -= flow;
                    self.residual[arc ^ 1] += flow;
                }
                continue;
            }
            let leads_on =
                |arc: usize| self.residual[arc] > 0 && levels[self.heads[arc]] == levels[node] + 1;
            match self.leaving[node].get(next_arc[node]) {
                Some(&arc) if leads_on(arc) => path.push(arc),
                Some(_) => next_arc[node] += 1,
                None => match path.pop() {
                    Some(arc) => next_arc[self.heads[arc ^ 1]] += 1,
                    None => return,
                },
            }
        }
    }
}
