//! Lets `build.rs` work with Debian 12's shaderc package, with no set-up.
//!
//! That `libshaderc.so` lacks glslang's parser, so nothing links against it, and `cargo install
//! --git` reads no `.cargo/config.toml` that could name a better one. The repair has two steps:
//!
//! 1. The build script links the parser from the release's static glslang.
//! 2. The library's SPIR-V generator is from an older glslang, and would crash on that parser's
//!    trees. So the script runs again with the matching generator loaded in front of it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::Result;

const SYSTEM: &str = "/usr/lib/x86_64-linux-gnu";
const GENERATOR: &str = "libselvage-spirv-generator.so";

// A build script cannot give itself linker flags. But LLD, Rust's linker on this target, links the
// files that an object names in `.deplibs`; other linkers ignore the section. The path is from this
// package, where the linker starts unless the package is a member of another workspace.
std::arch::global_asm!(
    ".if {linker_starts_here}",
    ".pushsection .deplibs, \"MS\", @llvm_dependent_libraries, 1",
    ".asciz \"scripts/debian-12/shaderc.ld\"",
    ".popsection",
    ".endif",
    linker_starts_here =
        const matches!(file!().as_bytes(), b"scripts/debian-12/shaderc.rs" | [b'/', ..]) as u8,
);

/// Whether this process has the broken library as it is. Later releases have no OGLCompiler.
pub fn needs_repair() -> bool {
    let mapped = fs::read_to_string("/proc/self/maps").unwrap_or_default();
    mapped.contains(&format!("{SYSTEM}/libshaderc.so"))
        && Path::new(SYSTEM).join("libOGLCompiler.a").exists()
        && env::var("LD_PRELOAD").as_deref() != Ok(GENERATOR)
}

/// Runs the build script again, with the matching generator.
pub fn run_repaired() -> Result<()> {
    let folder = PathBuf::from(env::var("OUT_DIR")?);
    let linked = Command::new("c++")
        .args(["-shared", "-o"])
        .arg(folder.join(GENERATOR))
        .arg("-Wl,--whole-archive,-lSPIRV,--no-whole-archive")
        // It names one pass of the optimiser that the library lacks, and that is never run.
        .arg("-Wl,-z,lazy")
        .status();
    if !linked.is_ok_and(|status| status.success()) {
        return Err(
            "this system's shaderc is broken; build with `--features build-shaderc`".into(),
        );
    }
    // By name and folder, because LD_PRELOAD splits a path at its spaces.
    let status = Command::new(env::current_exe()?)
        .env("LD_LIBRARY_PATH", folder)
        .env("LD_PRELOAD", GENERATOR)
        .status()?;
    match status.success() {
        true => Ok(()),
        false => Err(format!("the shaders were not compiled ({status})").into()),
    }
}
