//! Grouping indices: compressed sparse rows, and union-find.

/// Lists of indices, stored end to end.
#[derive(Clone, Debug)]
pub struct Groups {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    /// Puts each index of `keys` into the group that it names, in rising order.
    pub fn by_key(keys: &[u32], group_count: usize) -> Self {
        let mut starts = vec![0; group_count + 1];
        for &key in keys {
            starts[key as usize] += 1;
        }
        for group in 1..=group_count {
            starts[group] += starts[group - 1];
        }
        let mut members = vec![0; keys.len()];
        for (index, &key) in keys.iter().enumerate().rev() {
            starts[key as usize] -= 1;
            members[starts[key as usize] as usize] = index as u32;
        }
        Self { starts, members }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn get(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

/// Union-find. A set is named by its lowest member.
pub struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self {
            parents: (0..count as u32).collect(),
        }
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            self.parents[member] = self.parents[self.parents[member] as usize];
            member = self.parents[member] as usize;
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b)] = a.min(b) as u32;
    }

    /// For every member the number of its set, counted from 0, and how many sets there are.
    pub fn into_labels(mut self) -> (Vec<u32>, usize) {
        let mut labels = vec![0; self.parents.len()];
        let mut count = 0;
        for member in 0..labels.len() {
            let root = self.find(member);
            labels[member] = if root == member { count } else { labels[root] };
            count += u32::from(root == member);
        }
        (labels, count as usize)
    }
}
