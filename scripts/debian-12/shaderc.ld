/* The archives that hold what Debian 12's libshaderc.so lacks. Its package depends on theirs.

   A linker takes from an archive only what is still undefined, so a whole shaderc takes nothing.
   A missing archive would be an error, so each has an empty stand-in, which is searched last. */

SEARCH_DIR(scripts/debian-12)
INPUT(
    -l:x86_64-linux-gnu/libMachineIndependent.a
    -l:x86_64-linux-gnu/libGenericCodeGen.a
    -l:x86_64-linux-gnu/libOSDependent.a
    -l:x86_64-linux-gnu/libOGLCompiler.a
    -l:x86_64-linux-gnu/libSPIRV-Tools.a
)
