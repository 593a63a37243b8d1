# Building for Windows on Debian or Ubuntu, with MinGW.

readonly WINDOWS=x86_64-pc-windows-gnu
readonly MINGW=x86_64-w64-mingw32

has_std_for_windows() {
    compgen -G "$(rustc --print target-libdir --target $WINDOWS)/libstd-*.rlib" >/dev/null
}

# Debian's Rust has no standard library for Windows, so Cargo is to build one from the source.
# It does not build the two start-up objects, which go in the given folder.
prepare_to_build_std() {
    local source object
    source=$(rustc --print sysroot)/lib/rustlib/src/rust/library
    if [[ ! -d $source ]]; then
        is_debian_13 || fail "this Rust cannot build for Windows; install one with rustup"
        install_backports rust-src
    fi
    for object in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 rustc --target $WINDOWS --emit "obj=$1/$object.o" "$source/rtstartup/$object.rs"
    done
}

build_for_windows() {
    local libraries=$TOOLS/windows cargo=(cargo)
    install_packages g++-mingw-w64-x86-64-win32
    # The linker looks here first, so it takes this archive and the program needs no DLL for C++.
    mkdir -p "$libraries"
    ln -sf "$($MINGW-g++ -print-file-name=libstdc++.a)" "$libraries"

    if ! has_std_for_windows; then
        if command -v rustup >/dev/null; then
            rustup target add $WINDOWS
        else
            prepare_to_build_std "$libraries"
            cargo=(env RUSTC_BOOTSTRAP=1 cargo -Z "build-std=std,panic_unwind")
        fi
    fi
    "${cargo[@]}" rustc --release --locked --target $WINDOWS --bin selvage -- -L "$libraries"
}
