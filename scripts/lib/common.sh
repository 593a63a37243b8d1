# What the scripts share. They source it from the root of the checkout.

# Downloads that must not change the system go here. Git ignores it.
readonly TOOLS="$PWD/.tools"
readonly MESA_25_MANIFEST="$TOOLS/mesa-25/lvp_icd.json"

# A Rust that was installed a moment ago is not yet on the shell's path.
export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"

say() {
    echo "==> $*" >&2
}

fail() {
    echo "error: $*" >&2
    exit 1
}
