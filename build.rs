//! Compiles every shader stage under `glsl/` to SPIR-V, which `gpu::shader!` embeds.
//!
//! A stage is a file with one of the extensions in [`stage`], or that plus `.spvasm` for SPIR-V
//! assembly. A line `// variant NAME: A B=2` compiles the file once more with those macros.
//! `#include` looks beside the including file, then in `glsl/`.

#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
#[path = "scripts/debian-12/shaderc.rs"]
mod broken_shaderc;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};
use spirv::{Op, StorageClass};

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
    let folder = PathBuf::from(env::var("OUT_DIR")?).join("spirv");
    let mut errors = Vec::new();
    for path in files_under(Path::new(ROOT))? {
        let Some(kind) = stage(&path) else { continue };
        let source = fs::read_to_string(&path)?;
        for variant in variants(&source) {
            let mut output = folder.join(path.strip_prefix(ROOT)?).into_os_string();
            output.push(&variant.suffix);
            let job = Job {
                path: &path,
                source: &source,
                kind,
                macros: variant.macros,
                output: output.into(),
            };
            if let Err(error) = job.run(&compiler) {
                errors.push(format!("{}{}: {error}", path.display(), variant.suffix));
            }
        }
    }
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

#[derive(Default)]
struct Variant<'a> {
    suffix: String,
    macros: &'a str,
}

/// The file as it is, then each variant that it declares.
fn variants(source: &str) -> impl Iterator<Item = Variant<'_>> {
    let declared = source.lines().filter_map(|line| {
        let (name, macros) = line.strip_prefix("// variant ")?.split_once(':')?;
        let suffix = format!(".{}", name.trim());
        Some(Variant { suffix, macros })
    });
    std::iter::once(Variant::default()).chain(declared)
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
        let options = Some(&self.options(debug_info)?);
        let name = self.path.to_string_lossy();
        let binary = self.output.with_added_extension("spv");
        let stamp = self.output.with_added_extension("input");

        if self.kind == ShaderKind::SpirvAssembly {
            let module = compiler.assemble(self.source, options)?;
            return write(&binary, module.as_binary_u8());
        }

        // The preprocessed text covers every include and macro, so equal text means no work.
        let text = compiler.preprocess(self.source, &name, "main", options)?;
        let input = format!("{debug_info}\n{}", text.as_text());
        if fs::read_to_string(&stamp).is_ok_and(|previous| previous == input) {
            return Ok(());
        }
        let module = compiler.compile_into_spirv(self.source, self.kind, &name, "main", options)?;
        let words = without_unused_resources(module.as_binary());
        write(
            &binary,
            &Vec::from_iter(words.into_iter().flat_map(u32::to_ne_bytes)),
        )?;
        write(&stamp, input.as_bytes())
    }

    /// No optimiser runs: drivers optimise after specialization anyway, and the names that it
    /// would strip serve debuggers and the layout tests.
    fn options(&self, debug_info: bool) -> Result<CompileOptions<'static>> {
        let mut options = CompileOptions::new()?;
        options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
        options.set_warnings_as_errors();
        options.set_include_callback(|name, _, from, _| include(name, from));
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
    const HEADER_WORDS: usize = 5;
    let (header, mut rest) = module.split_at(HEADER_WORDS);
    let next = || rest.split_off(..(rest.first()? >> 16) as usize);
    let instructions: Vec<&[u32]> = std::iter::from_fn(next).collect();
    let is = |words: &[u32], op: Op| words[0] & 0xffff == op as u32;

    let code = instructions
        .iter()
        .skip_while(|words| !is(words, Op::Function));
    let mentioned: HashSet<u32> = code.flat_map(|words| &words[1..]).copied().collect();
    let varyings = [StorageClass::Input, StorageClass::Output].map(|class| class as u32);
    let unused: HashSet<u32> = (instructions.iter())
        .filter(|words| is(words, Op::Variable) && !varyings.contains(&words[3]))
        .map(|words| words[2])
        .filter(|id| !mentioned.contains(id))
        .collect();

    let mut output = header.to_vec();
    for &words in &instructions {
        let start = output.len();
        output.extend(words);
        if is(words, Op::EntryPoint) {
            // The model, the function and the name "main" come before the list.
            output.truncate(start + 5);
            output.extend(words[5..].iter().filter(|id| !unused.contains(id)));
            output[start] = ((output.len() - start) as u32) << 16 | Op::EntryPoint as u32;
        }
    }
    output
}

fn include(name: &str, from: &str) -> shaderc::IncludeCallbackResult {
    let beside = Path::new(from).with_file_name(name);
    let found = [beside, Path::new(ROOT).join(name)]
        .into_iter()
        .find_map(|path| {
            Some(ResolvedInclude {
                content: fs::read_to_string(&path).ok()?,
                resolved_name: path.to_string_lossy().into_owned(),
            })
        });
    found.ok_or_else(|| format!("no {name} beside {from} or in {ROOT}/"))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::create_dir_all(path.with_file_name(""))?;
    Ok(fs::write(path, bytes)?)
}
