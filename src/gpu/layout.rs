//! Checks, for tests, that a Rust struct is laid out like its GLSL twin in compiled SPIR-V.

use spirv::{Decoration, Op};

use super::Shader;
use super::spirv_module::instructions;

/// `assert_layout!(shader!("shade.frag"), "Light", GpuLight { position, range })` compares the
/// name, offset and size of every member of a GLSL struct or block, and its stride in arrays.
/// Leave Rust's padding out of the list. `snake_case` matches `camelCase`.
macro_rules! assert_layout {
    ($shader:expr, $glsl:literal, $Type:ty { $($field:ident),+ $(,)? }) => {{
        let members = [$($crate::gpu::layout::Member::new(
            stringify!($field),
            std::mem::offset_of!($Type, $field),
            $crate::gpu::layout::field_size(|it: &$Type| &it.$field),
        )),+];
        $crate::gpu::layout::check($shader, $glsl, &members, size_of::<$Type>());
    }};
}
pub(crate) use assert_layout;

#[derive(Debug, PartialEq)]
pub struct Member {
    name: String,
    offset: usize,
    size: usize,
}

impl Member {
    pub fn new(name: &str, offset: usize, size: usize) -> Self {
        let name = name.replace('_', "").to_lowercase();
        Self { name, offset, size }
    }
}

pub fn field_size<T, F>(_: fn(&T) -> &F) -> usize {
    size_of::<F>()
}

#[track_caller]
pub fn check(shader: Shader, name: &str, rust: &[Member], rust_size: usize) {
    let module = Module(shader.words());
    // A struct that is also used as a local variable has a second type, with no offsets.
    let laid_out: Vec<_> = (module.all(Op::Name))
        .filter(|it| text(&it[1..]) == name && module.member_value(it[0], 0, OFFSET).is_some())
        .map(|it| it[0])
        .collect();
    assert!(
        !laid_out.is_empty(),
        "no buffer of {} holds a {name}",
        shader.name
    );
    for id in laid_out {
        assert_eq!(
            module.members(id),
            rust,
            "{name}: GLSL (left), Rust (right)"
        );
        let arrays = module
            .all(Op::TypeArray)
            .chain(module.all(Op::TypeRuntimeArray));
        for array in arrays.filter(|array| array[1] == id) {
            let stride = module.array_stride(array[0]);
            assert_eq!(
                stride, rust_size,
                "{name}'s stride: GLSL (left), Rust (right)"
            );
        }
    }
}

const ARRAY_STRIDE: u32 = Decoration::ArrayStride as u32;
const MATRIX_STRIDE: u32 = Decoration::MatrixStride as u32;
const OFFSET: u32 = Decoration::Offset as u32;

struct Module(Vec<u32>);

impl Module {
    /// The operands of every instruction with this opcode.
    fn all(&self, opcode: Op) -> impl Iterator<Item = &[u32]> {
        let parts = instructions(&self.0).filter_map(|it| it.parts());
        parts.filter_map(move |(op, operands)| (op == opcode).then_some(operands))
    }

    /// The operands that follow `start`.
    fn find(&self, opcode: Op, start: &[u32]) -> Option<&[u32]> {
        self.all(opcode).find_map(|it| it.strip_prefix(start))
    }

    fn member_value(&self, id: u32, member: u32, decoration: u32) -> Option<usize> {
        let found = self.find(Op::MemberDecorate, &[id, member, decoration]);
        found.map(|value| value[0] as usize)
    }

    fn array_stride(&self, id: u32) -> usize {
        self.find(Op::Decorate, &[id, ARRAY_STRIDE]).unwrap()[0] as usize
    }

    /// A block's final, unsized array is no part of its Rust twin.
    fn members(&self, id: u32) -> Vec<Member> {
        let types = self.find(Op::TypeStruct, &[id]).unwrap().iter().zip(0..);
        types
            .filter(|&(&kind, _)| self.find(Op::TypeRuntimeArray, &[kind]).is_none())
            .map(|(&kind, index)| {
                Member::new(
                    &text(self.find(Op::MemberName, &[id, index]).unwrap()),
                    self.member_value(id, index, OFFSET).unwrap(),
                    self.size(kind, self.member_value(id, index, MATRIX_STRIDE)),
                )
            })
            .collect()
    }

    fn size(&self, id: u32, matrix_stride: Option<usize>) -> usize {
        let as_type = |opcode| self.find(opcode, &[id]);
        if let Some(scalar) = as_type(Op::TypeInt).or(as_type(Op::TypeFloat)) {
            scalar[0] as usize / 8
        } else if let Some(&[component, count]) = as_type(Op::TypeVector) {
            self.size(component, None) * count as usize
        } else if let Some(&[_, columns]) = as_type(Op::TypeMatrix) {
            matrix_stride.unwrap() * columns as usize
        } else if let Some(&[_, length]) = as_type(Op::TypeArray) {
            let length = self.all(Op::Constant).find(|it| it[1] == length).unwrap()[2];
            self.array_stride(id) * length as usize
        } else {
            let last = self.members(id).pop().unwrap();
            last.offset + last.size
        }
    }
}

fn text(words: &[u32]) -> String {
    let bytes = words.iter().flat_map(|word| word.to_le_bytes());
    bytes
        .take_while(|&byte| byte != 0)
        .map(char::from)
        .collect()
}
