//! Minimum cuts, by Dinic's algorithm.

use std::collections::VecDeque;

const UNREACHED: u32 = u32::MAX;

/// The first node is the source and the last the sink.
pub struct Network {
    /// The arcs that leave each node. Arc `n ^ 1` is arc `n` backwards.
    leaving: Vec<Vec<usize>>,
    heads: Vec<usize>,
    room: Vec<u32>,
}

impl Network {
    pub fn new(nodes: usize) -> Self {
        Self {
            leaving: vec![Vec::new(); nodes],
            heads: Vec::new(),
            room: Vec::new(),
        }
    }

    pub fn link(&mut self, a: usize, b: usize, capacity: u32) {
        for (from, to) in [(a, b), (b, a)] {
            self.leaving[from].push(self.heads.len());
            self.heads.push(to);
            self.room.push(capacity);
        }
    }

    /// For each node, whether it is on the source's side of the cheapest cut.
    pub fn minimum_cut(mut self) -> Vec<bool> {
        loop {
            let levels = self.levels();
            if levels.last() == Some(&UNREACHED) {
                return levels.iter().map(|&level| level != UNREACHED).collect();
            }
            self.fill_shortest_paths(&levels);
        }
    }

    fn levels(&self) -> Vec<u32> {
        let mut levels = vec![UNREACHED; self.leaving.len()];
        levels[0] = 0;
        let mut queue = VecDeque::from([0]);
        while let Some(node) = queue.pop_front() {
            for &arc in &self.leaving[node] {
                if self.room[arc] > 0 && levels[self.heads[arc]] == UNREACHED {
                    levels[self.heads[arc]] = levels[node] + 1;
                    queue.push_back(self.heads[arc]);
                }
            }
        }
        levels
    }

    fn fill_shortest_paths(&mut self, levels: &[u32]) {
        let mut spent = vec![0; levels.len()];
        let mut path: Vec<usize> = Vec::new();
        loop {
            let node = path.last().map_or(0, |&arc| self.heads[arc]);
            if node == levels.len() - 1 {
                let flow = path.iter().map(|&arc| self.room[arc]).min().unwrap_or(0);
                for arc in path.drain(..) {
                    self.room[arc] -= flow;
                    self.room[arc ^ 1] += flow;
                }
                continue;
            }
            let leads_on =
                |arc: usize| self.room[arc] > 0 && levels[self.heads[arc]] == levels[node] + 1;
            match self.leaving[node].get(spent[node]) {
                Some(&arc) if leads_on(arc) => path.push(arc),
                Some(_) => spent[node] += 1,
                None => match path.pop() {
                    Some(arc) => spent[self.heads[arc ^ 1]] += 1,
                    None => return,
                },
            }
        }
    }
}
