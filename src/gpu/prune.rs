//! Removes the calls that specialization constants rule out, before a driver sees them.
//!
//! Lavapipe inlines every call and only then folds constants, each time a pipeline is made,
//! whatever its disk cache holds. A material uses little of the shading code, so most of that
//! work is on code that is about to be dropped.
//!
//! This walks the call tree from the entry point, and follows integers and booleans through
//! arguments, results and variables that are written once. A call that no walk reaches becomes an
//! undefined value. Control flow is left as it is, for the driver to fold.

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, Op};

use super::shader::Constants;
use super::spirv_module::{HEADER_WORDS, Instruction, encode, instructions};

/// The header word that is above every id.
const ID_BOUND: usize = 3;

type Id = u32;
/// `None` is a value that only the running shader knows.
type Value = Option<u32>;

/// `module` is as glslang writes it, with every block after those that branch forward to it.
pub fn without_dead_calls(module: &[u32], constants: &Constants) -> Vec<u32> {
    let instructions: Vec<_> = instructions(module).collect();
    let mut walk = Walk::new(&instructions, module[ID_BOUND], constants);
    walk.call(walk.entry_point, &[]);

    let mut pruned = module[..HEADER_WORDS].to_vec();
    for instruction in &instructions {
        match instruction.parts() {
            Some((Op::FunctionCall, &[kind, id, ..])) if !walk.live_calls.contains(&id) => {
                if kind != walk.void {
                    pruned.extend(encode(Op::Undef, &[kind, id]));
                }
            }
            _ => pruned.extend(instruction.words),
        }
    }
    pruned
}

#[derive(Default)]
struct Walk<'a> {
    entry_point: Id,
    void: Id,
    /// From each function's first parameter to the module's end.
    functions: FxHashMap<Id, &'a [Instruction<'a>]>,
    /// How many stores each local variable has; a parameter's argument counts as one.
    stores: FxHashMap<Id, u32>,
    /// By id. Shaders do not recurse, so the activations of a function can share its entries.
    values: Vec<Value>,
    live_calls: FxHashSet<Id>,
}

impl<'a> Walk<'a> {
    fn new(instructions: &'a [Instruction<'a>], id_bound: Id, constants: &Constants) -> Self {
        let mut walk = Self {
            values: vec![None; id_bound as usize],
            ..Self::default()
        };
        let mut given = FxHashMap::default();
        for (index, instruction) in instructions.iter().enumerate() {
            let Some(parts) = instruction.parts() else {
                continue;
            };
            let mut define = |id: Id, default| {
                walk.values[id as usize] = Some(given.get(&id).copied().unwrap_or(default));
            };
            match parts {
                (Op::ConstantFalse | Op::SpecConstantFalse, &[_, id]) => define(id, 0),
                (Op::ConstantTrue | Op::SpecConstantTrue, &[_, id]) => define(id, 1),
                (Op::Constant | Op::SpecConstant, &[_, id, value]) => define(id, value),
                (Op::Decorate, &[id, kind, number]) if kind == Decoration::SpecId as u32 => {
                    let found = constants.iter().find(|constant| constant.0 == number);
                    given.extend(found.map(|constant| (id, constant.1)));
                }
                (Op::SpecConstantOp, &[_, id, op, ref operands @ ..]) => {
                    walk.values[id as usize] =
                        Op::from_u32(op).and_then(|op| walk.fold(op, operands)?);
                }
                (Op::EntryPoint, &[_, function, ..]) => walk.entry_point = function,
                (Op::TypeVoid, &[id]) => walk.void = id,
                (Op::Function, &[_, id, ..]) => {
                    walk.functions.insert(id, &instructions[index + 1..]);
                }
                (Op::FunctionParameter, &[_, id]) => _ = walk.stores.insert(id, 1),
                (Op::Variable, &[_, id, _]) if !walk.functions.is_empty() => {
                    walk.stores.insert(id, 0);
                }
                (Op::Store, &[id, ..]) => _ = walk.stores.entry(id).and_modify(|count| *count += 1),
                _ => {}
            }
        }
        walk
    }

    fn value(&self, id: Id) -> Value {
        self.values[id as usize]
    }

    /// What a variable or parameter holds, if nothing else is ever stored in it.
    fn store(&mut self, variable: Id, value: Value) {
        self.values[variable as usize] = value.filter(|_| self.stores.get(&variable) == Some(&1));
    }

    /// Marks the calls that a function may make with these arguments, and gives its result.
    fn call(&mut self, function: Id, arguments: &[Id]) -> Value {
        let mut arguments = arguments.iter();
        // The blocks that some branch leads to, and those that the walk has passed over.
        let (mut reached, mut skipped) = (FxHashSet::default(), FxHashSet::default());
        let (mut is_live, mut results) = (true, Vec::new());
        for parts in self.functions[&function]
            .iter()
            .filter_map(Instruction::parts)
        {
            match parts {
                (Op::FunctionEnd, _) => break,
                (Op::Label, &[block]) => {
                    is_live = reached.is_empty() || reached.contains(&block);
                    if is_live { &mut reached } else { &mut skipped }.insert(block);
                }
                _ if !is_live => {}
                (Op::FunctionParameter, &[_, id]) => {
                    self.store(id, arguments.next().and_then(|&it| self.value(it)));
                }
                (Op::Variable, &[_, id, ..]) => self.store(id, None),
                (Op::Store, &[variable, value, ..]) => self.store(variable, self.value(value)),
                (Op::FunctionCall, &[_, id, callee, ref passed @ ..]) => {
                    self.live_calls.insert(id);
                    self.values[id as usize] = self.call(callee, passed);
                    // The callee may have written to any of the variables.
                    for variable in passed.iter().filter(|&id| self.stores.contains_key(id)) {
                        self.values[*variable as usize] = None;
                    }
                }
                (Op::Phi, &[_, id, ref pairs @ ..]) => {
                    let arriving = pairs.chunks(2).filter(|pair| !skipped.contains(&pair[1]));
                    let values = arriving
                        .map(|pair| self.value(pair[0]).filter(|_| reached.contains(&pair[1])));
                    self.values[id as usize] = agreed(values);
                }
                (Op::ReturnValue, &[value]) => results.push(self.value(value)),
                (Op::Branch, &[target]) => _ = reached.insert(target),
                (Op::BranchConditional, &[condition, yes, no, ..]) => match self.value(condition) {
                    Some(value) => _ = reached.insert(if value != 0 { yes } else { no }),
                    None => reached.extend([yes, no]),
                },
                (Op::Switch, &[_, ref cases @ ..]) => reached.extend(cases.iter().step_by(2)),
                (op, &[_, id, ref operands @ ..]) => {
                    if let Some(value) = self.fold(op, operands) {
                        self.values[id as usize] = value;
                    }
                }
                _ => {}
            }
        }
        assert!(reached.is_disjoint(&skipped), "blocks are out of order");
        agreed(results.into_iter())
    }

    /// The result, for an operation that this knows.
    fn fold(&self, op: Op, operands: &[Id]) -> Option<Value> {
        let operand = |index: usize| self.value(operands[index]);
        let binary = |apply: fn(u32, u32) -> u32| Some(apply(operand(0)?, operand(1)?));
        let decided_by = |value| [operand(0), operand(1)].contains(&Some(value));
        Some(match op {
            Op::Load => operand(0),
            Op::LogicalNot => operand(0).map(|value| (value == 0).into()),
            Op::LogicalAnd if decided_by(0) => Some(0),
            Op::LogicalOr if decided_by(1) => Some(1),
            Op::LogicalAnd | Op::BitwiseAnd => binary(|a, b| a & b),
            Op::LogicalOr | Op::BitwiseOr => binary(|a, b| a | b),
            Op::Select => operand(0).and_then(|first| operand(if first != 0 { 1 } else { 2 })),
            Op::IAdd => binary(u32::wrapping_add),
            Op::ISub => binary(u32::wrapping_sub),
            Op::IMul => binary(u32::wrapping_mul),
            Op::ShiftLeftLogical => binary(u32::unbounded_shl),
            Op::ShiftRightLogical => binary(u32::unbounded_shr),
            Op::IEqual => binary(|a, b| (a == b).into()),
            Op::INotEqual => binary(|a, b| (a != b).into()),
            Op::ULessThan => binary(|a, b| (a < b).into()),
            Op::ULessThanEqual => binary(|a, b| (a <= b).into()),
            Op::UGreaterThan => binary(|a, b| (a > b).into()),
            Op::UGreaterThanEqual => binary(|a, b| (a >= b).into()),
            _ => return None,
        })
    }
}

/// The value that all have.
fn agreed(values: impl Iterator<Item = Value>) -> Value {
    values.reduce(|a, b| a.filter(|_| a == b)).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gpu::shader;
    use crate::render::glsl::Spec;

    /// The names of the functions that are still called, with their signatures.
    fn called(constants: &Constants) -> String {
        let pruned = without_dead_calls(&shader!("shade.frag", "patches").words(), constants);
        let (mut names, mut called) = (FxHashMap::default(), String::new());
        for parts in instructions(&pruned).filter_map(|it| it.parts()) {
            match parts {
                (Op::Name, &[id, ref name @ ..]) => {
                    let name = String::from_utf8_lossy(bytemuck::cast_slice(name));
                    names.insert(id, name.into_owned());
                }
                (Op::FunctionCall, &[_, _, callee, ..]) => called += &names[&callee],
                _ => {}
            }
        }
        called
    }

    #[test]
    fn a_call_stays_exactly_if_the_constants_can_reach_it() {
        const MAPS: u32 = Spec::MAPS as u32;
        const SHADOWS: u32 = Spec::SHADOWS as u32;
        const ATLAS_SLOTS: u32 = Spec::ATLAS_SLOTS as u32;
        for (function, without, with) in [
            (
                "filterShadow(",
                [(SHADOWS, 0), (MAPS, 0)],
                [(SHADOWS, 1), (MAPS, 0)],
            ),
            (
                "sampleImage(",
                [(SHADOWS, 1), (MAPS, 0)],
                [(SHADOWS, 1), (MAPS, 1)],
            ),
            // The mode gets here through a function's result and two calls' arguments.
            (
                "findInAtlas(",
                [(MAPS, 1), (ATLAS_SLOTS, 0b10)],
                [(MAPS, 1), (ATLAS_SLOTS, 1)],
            ),
        ] {
            assert!(!called(&without).contains(function), "{function}");
            assert!(called(&with).contains(function), "{function}");
        }
    }
}
