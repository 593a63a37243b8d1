# What the scripts share. They source it from the root of the checkout.

# Downloads that must not change the system go here. Git ignores it.
readonly TOOLS="$PWD/.tools"
readonly NEWER_LAVAPIPE="$TOOLS/mesa-backports/lvp_icd.json"
# The tests that could not run in the last `scripts/test`, each with its reason.
readonly SKIPPED="$TOOLS/skipped-tests.txt"

# A Rust that was installed a moment ago is not yet on the shell's path.
export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"

say() {
    echo "==> $*" >&2
}

fail() {
    echo "error: $*" >&2
    exit 1
}
