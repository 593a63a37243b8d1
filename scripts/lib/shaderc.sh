# A shaderc that build.rs can link.

# Whether the library that the shaderc crate would pick from a folder is whole.
shaderc_links_in() {
    local name
    for name in libshaderc.so libshaderc_shared.so libshaderc_combined.a; do
        if [[ -e $1/$name ]]; then
            echo 'extern "C" void *shaderc_compiler_initialize();
                  int main() { return !shaderc_compiler_initialize(); }' |
                c++ -x c++ - -x none "$1/$name" -pthread -o /dev/null 2>/dev/null
            return
        fi
    done
    return 1
}

# Debian 12's libshaderc-dev lacks glslang in both its libraries. This merges it back in.
repair_shaderc() {
    local folder=$1 library
    say "repairing Debian 12's shaderc in $folder"
    refresh_package_lists
    rm -rf "$folder"
    unpack_packages "$folder/packages" libshaderc-dev glslang-dev spirv-tools
    (
        cd "$folder"/packages/usr/lib/*-linux-gnu*
        {
            echo "CREATE merged.a"
            for library in shaderc_combined shaderc_static glslang MachineIndependent \
                GenericCodeGen OSDependent OGLCompiler SPIRV HLSL SPIRV-Tools-opt SPIRV-Tools; do
                echo "ADDLIB lib$library.a"
            done
            echo SAVE
        } | ar -M
        mv merged.a "$folder/libshaderc_combined.a"
    )
    rm -rf "$folder/packages"
    shaderc_links_in "$folder" || fail "the repaired shaderc does not link"
}

# So that a plain `cargo build` works afterwards.
point_cargo_at_private_shaderc() {
    local config=.cargo/config.toml
    local setting='SHADERC_LIB_DIR = { value = ".tools/shaderc", relative = true }'
    mkdir -p .cargo
    touch "$config"
    if grep -q SHADERC_LIB_DIR "$config"; then
        return
    elif grep -qx '\[env\]' "$config"; then
        sed -i "/^\[env\]$/a $setting" "$config"
    else
        printf '\n# Written by scripts/setup.\n[env]\n%s\n' "$setting" >>"$config"
    fi
}

install_shaderc() {
    local system private="$TOOLS/shaderc"
    system=/usr/lib/$(c++ -print-multiarch)
    if [[ -n ${SHADERC_LIB_DIR:-} ]]; then
        shaderc_links_in "$SHADERC_LIB_DIR" || fail "no shaderc links in SHADERC_LIB_DIR; unset it"
        return
    fi
    if ! is_debian_12 && ! is_installed libshaderc-dev && is_available libshaderc-dev; then
        install_packages libshaderc-dev
    fi
    shaderc_links_in "$system" && return

    if is_debian_12; then
        shaderc_links_in "$private" || repair_shaderc "$private"
    else
        # Given a folder with no library in it, the crate builds its own copy of the source.
        say "this system has no shaderc that links, so the first build compiles it, which is slow"
        install_packages cmake git ninja-build python3
        mkdir -p "$private"
    fi
    point_cargo_at_private_shaderc
}
