//! A kernel's work as rows of words, one an invocation. `glsl/deform/rows.glsl` reads them.

use bytemuck::Pod;

/// The compute shaders of `glsl/deform`, each of which says what its rows hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    Pose,
    Stencils,
    Normals,
    Patches,
    Corners,
    Edges,
    Tangents,
}

impl Kernel {
    /// In order. A kernel reads only what those of earlier phases wrote.
    pub const PHASES: [&[Self]; 4] = [
        &[Self::Pose],
        &[Self::Stencils, Self::Normals],
        &[Self::Patches],
        &[Self::Corners, Self::Edges, Self::Tangents],
    ];
}

/// One dispatch.
pub struct Batch {
    pub kernel: Kernel,
    pub rows: u32,
    /// Entries `n` and `n + 1` bound row `n`, further on in the same array.
    pub words: Vec<u32>,
}

/// A batch ends past this: half of the smallest storage buffer that Vulkan allows. Rows have four
/// words or more, so it also has fewer workgroups than any device's limit.
const BATCH_WORDS: usize = 1 << 24;

#[derive(Default)]
pub struct Row(Vec<u32>);

impl Row {
    pub fn index(&mut self, index: usize) -> &mut Self {
        self.0.push(index as u32);
        self
    }

    /// Their count, and then the indices.
    pub fn indices(&mut self, indices: impl ExactSizeIterator<Item = usize>) -> &mut Self {
        self.index(indices.len());
        self.0.extend(indices.map(|index| index as u32));
        self
    }

    /// Any numbers of 32 bits.
    pub fn value(&mut self, value: impl Pod) -> &mut Self {
        self.0.extend(bytemuck::cast_slice::<_, u32>(&[value]));
        self
    }
}

/// A row for each item.
pub fn batches<T>(
    kernel: Kernel,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Row, T),
) -> Vec<Batch> {
    let (mut items, mut batches) = (items.into_iter().peekable(), Vec::new());
    while items.peek().is_some() {
        let (mut starts, mut body) = (vec![0], Row::default());
        while starts.len() + body.0.len() < BATCH_WORDS
            && let Some(item) = items.next()
        {
            write(&mut body, item);
            starts.push(body.0.len() as u32);
        }
        let header = starts.len() as u32;
        let starts = starts.into_iter().map(|start| start + header);
        batches.push(Batch {
            kernel,
            rows: header - 1,
            words: starts.chain(body.0).collect(),
        });
    }
    batches
}
