//! Compiles every shader stage under `glsl/` to SPIR-V, which `gpu::shader!` embeds.
//!
//! A stage is a file with one of the extensions in [`stage`], or that plus `.spvasm` for SPIR-V
//! assembly. A line `// variant NAME: A B=2` compiles the file once more with those macros.
//! `#include` looks beside the including file, then in `glsl/`, and takes each file once.
//!
//! What both languages need is written once. Map slots go from `src/scene/map_table.rs` to
//! `map_slots.glsl`, and the shaders' constants go to `render::glsl`.

#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
#[path = "scripts/debian-12/shaderc.rs"]
mod broken_shaderc;
#[path = "src/gpu/spirv_module.rs"]
mod spirv_module;

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};
use spirv::{Op, StorageClass};
use spirv_module::{HEADER_WORDS, encode, instructions};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const ROOT: &str = "glsl";
/// Set this to embed the GLSL source, for graphics debuggers.
const DEBUG_INFO: &str = "SELVAGE_SHADER_DEBUG";

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed={ROOT}");
    println!("cargo::rerun-if-env-changed={DEBUG_INFO}");
    match compile_all() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn compile_all() -> Result<()> {
    #[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
    if broken_shaderc::needs_repair() {
        return broken_shaderc::run_repaired();
    }
    let compiler = Compiler::new()?;
    let folder = out_dir().join("spirv");
    write(&out_dir().join("map_slots.glsl"), map_slots_for_glsl())?;
    let (mut errors, mut all_sources, mut modules) = (Vec::new(), String::new(), String::new());
    for path in files_under(Path::new(ROOT))? {
        let kind = stage(&path);
        if kind.is_none() && path.extension() != Some("glsl".as_ref()) {
            continue;
        }
        let source = fs::read_to_string(&path)?;
        all_sources += &source;
        let Some(kind) = kind else { continue };
        for (suffix, macros) in variants(&source) {
            let mut output = folder.join(path.strip_prefix(ROOT)?).into_os_string();
            output.push(&suffix);
            modules += &format!("{}.spv\n", output.display());
            let job = Job {
                path: &path,
                source: &source,
                kind,
                macros,
                output: output.into(),
            };
            if let Err(error) = job.run(&compiler) {
                errors.push(format!("{}{suffix}: {error}", path.display()));
            }
        }
    }
    write(&out_dir().join("modules.txt"), modules)?;
    write(&out_dir().join("glsl.rs"), constants_for_rust(&all_sources))?;
    if errors.is_empty() {
        Ok(())
    } else {
        Err(errors.join("\n").into())
    }
}

fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

fn stage(path: &Path) -> Option<ShaderKind> {
    match path.extension()?.to_str()? {
        "vert" => Some(ShaderKind::Vertex),
        "tesc" => Some(ShaderKind::TessControl),
        "tese" => Some(ShaderKind::TessEvaluation),
        "frag" => Some(ShaderKind::Fragment),
        "comp" => Some(ShaderKind::Compute),
        "spvasm" => Some(ShaderKind::SpirvAssembly),
        _ => None,
    }
}

/// The output's suffix and the macros: of the file as it is, then of each variant that it declares.
fn variants(source: &str) -> impl Iterator<Item = (String, &str)> {
    let declared = source.lines().filter_map(|line| {
        let (name, macros) = line.strip_prefix("// variant ")?.split_once(':')?;
        Some((format!(".{}", name.trim()), macros))
    });
    std::iter::once(Default::default()).chain(declared)
}

struct Job<'a> {
    path: &'a Path,
    source: &'a str,
    kind: ShaderKind,
    macros: &'a str,
    /// Without the final extension.
    output: PathBuf,
}

impl Job<'_> {
    fn run(&self, compiler: &Compiler) -> Result<()> {
        let debug_info = env::var_os(DEBUG_INFO).is_some();
        // Options remember what was included, so each run of the compiler needs its own.
        let options = || self.options(debug_info);
        let name = self.path.to_string_lossy();
        let binary = self.output.with_added_extension("spv");
        let stamp = self.output.with_added_extension("input");

        if self.kind == ShaderKind::SpirvAssembly {
            let module = compiler.assemble(self.source, Some(&options()?))?;
            return write(&binary, module.as_binary_u8());
        }

        // The preprocessed text covers every include and macro, so equal text means no work.
        let text = compiler.preprocess(self.source, &name, "main", Some(&options()?))?;
        let input = format!("{debug_info}\n{}", text.as_text());
        if fs::read_to_string(&stamp).is_ok_and(|previous| previous == input) {
            return Ok(());
        }
        let options = Some(&options()?);
        let module = compiler.compile_into_spirv(self.source, self.kind, &name, "main", options)?;
        let words = without_unused_resources(module.as_binary());
        let bytes: Vec<_> = words.into_iter().flat_map(u32::to_ne_bytes).collect();
        write(&binary, bytes)?;
        write(&stamp, input)
    }

    /// No optimiser runs: drivers optimise after specialization anyway, and the names that it
    /// would strip serve debuggers and the layout tests.
    fn options(&self, debug_info: bool) -> Result<CompileOptions<'static>> {
        let mut options = CompileOptions::new()?;
        options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
        options.set_warnings_as_errors();
        let seen = RefCell::default();
        options.set_include_callback(move |name, _, from, _| {
            include(name, from, &mut seen.borrow_mut()).map_err(|error| error.to_string())
        });
        if debug_info {
            options.set_generate_debug_info();
        }
        for definition in self.macros.split_whitespace() {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            options.add_macro_definition(name, Some(value));
        }
        Ok(options)
    }
}

/// glslang lists every buffer and image that a stage's includes declare in its entry point. Vulkan
/// counts those as used, so the pipeline layout would have to give each to that stage.
fn without_unused_resources(module: &[u32]) -> Vec<u32> {
    let parts = || instructions(module).filter_map(|it| it.parts());
    let code = parts().skip_while(|&(op, _)| op != Op::Function);
    let mentioned: HashSet<_> = code.flat_map(|(_, operands)| operands).collect();
    let varyings = [StorageClass::Input, StorageClass::Output].map(|class| class as u32);
    let unused = parts().filter_map(|parts| match parts {
        (Op::Variable, [_, id, class, ..]) if !varyings.contains(class) => Some(id),
        _ => None,
    });
    let unused: HashSet<_> = unused.filter(|id| !mentioned.contains(id)).collect();

    let mut output = module[..HEADER_WORDS].to_vec();
    for instruction in instructions(module) {
        if let Some((Op::EntryPoint, operands)) = instruction.parts() {
            // The model, the function and the name "main" come before the list.
            let (start, list) = operands.split_at(4);
            let used = list.iter().filter(|id| !unused.contains(id));
            let operands: Vec<_> = start.iter().chain(used).copied().collect();
            output.extend(encode(Op::EntryPoint, &operands));
        } else {
            output.extend(instruction.words);
        }
    }
    output
}

/// Resolves an `#include`. A file that is in `seen` has been included already, and adds nothing.
fn include(name: &str, from: &str, seen: &mut HashSet<PathBuf>) -> Result<ResolvedInclude> {
    let beside = Path::new(from).with_file_name(name);
    let places = [beside, Path::new(ROOT).join(name), out_dir().join(name)];
    let path = places.into_iter().find(|path| path.is_file());
    let path = path.ok_or_else(|| format!("no {name} beside {from} or in {ROOT}/"))?;
    let (resolved_name, content) = match seen.insert(path.canonicalize()?) {
        true => (path.display().to_string(), fs::read_to_string(&path)?),
        false => ("included already".to_owned(), String::new()),
    };
    Ok(ResolvedInclude {
        resolved_name,
        content,
    })
}

/// Makes `MAP_SLOTS`, the names of the table's rows.
macro_rules! map_table {
    ($($(#[$doc:meta])* $slot:ident { $($columns:tt)* })*) => {
        const MAP_SLOTS: &[&str] = &[$(stringify!($slot)),*];
    };
}
include!("src/scene/map_table.rs");

/// GLSL's `MAP_COUNT`, and a constant such as `MAP_CLEAR_COAT` for each row such as `ClearCoat`.
fn map_slots_for_glsl() -> String {
    let mut glsl = format!("const uint MAP_COUNT = {}u;\n", MAP_SLOTS.len());
    for (slot, name) in MAP_SLOTS.iter().enumerate() {
        let separator = |letter: char| letter.is_uppercase().then_some('_');
        let letters = name
            .chars()
            .flat_map(|it| separator(it).into_iter().chain([it]));
        let name = String::from_iter(letters).to_uppercase();
        glsl += &format!("const uint MAP{name} = {slot}u;\n");
    }
    glsl
}

/// Rust for the shaders' global numbers: an enum `Spec` of the specialization ids, and a constant
/// for each literal `uint` and `float`. Rust then refuses a name or an id that is declared twice.
fn constants_for_rust(glsl: &str) -> String {
    let (mut constants, mut ids) = (String::new(), String::new());
    for line in glsl.lines().filter(|line| !line.starts_with(' ')) {
        let words: Vec<_> = line.split([' ', ')', ';']).collect();
        let is_literal = |value: &str| value.starts_with(|it: char| it.is_ascii_digit());
        match words[..] {
            ["layout(constant_id", "=", id, "", "const", _, name, ..] => {
                ids += &format!("    {name} = {id},\n");
            }
            ["const", kind @ ("uint" | "float"), name, "=", value, "", ..] if is_literal(value) => {
                let (kind, value) = (&kind[..1], value.trim_end_matches('u'));
                constants += &format!("pub const {name}: {kind}32 = {value};\n");
            }
            _ => {}
        }
    }
    format!("{constants}#[derive(Clone, Copy)]\npub enum Spec {{\n{ids}}}\n")
}

fn out_dir() -> PathBuf {
    env::var_os("OUT_DIR").expect("Cargo sets it").into()
}

fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    fs::create_dir_all(path.with_file_name(""))?;
    Ok(fs::write(path, bytes)?)
}
