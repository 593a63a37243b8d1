//! The instructions of a SPIR-V module. `build.rs` uses this file too, so it imports nothing of ours.

use spirv::Op;

pub const HEADER_WORDS: usize = 5;

#[derive(Clone, Copy)]
pub struct Instruction<'a> {
    /// The length and opcode, then the operands.
    pub words: &'a [u32],
}

impl<'a> Instruction<'a> {
    /// The opcode and the operands, unless the opcode is unknown.
    pub fn parts(&self) -> Option<(Op, &'a [u32])> {
        Some((Op::from_u32(self.words[0] & 0xffff)?, &self.words[1..]))
    }
}

pub fn instructions(module: &[u32]) -> impl Iterator<Item = Instruction<'_>> {
    let mut rest = &module[HEADER_WORDS..];
    std::iter::from_fn(move || {
        let words = rest.split_off(..(rest.first()? >> 16) as usize)?;
        Some(Instruction { words })
    })
}

/// The words of an instruction.
pub fn encode(op: Op, operands: &[u32]) -> impl Iterator<Item = u32> {
    let first = (operands.len() as u32 + 1) << 16 | op as u32;
    std::iter::once(first).chain(operands.iter().copied())
}
