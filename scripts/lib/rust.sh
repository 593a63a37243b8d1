# A Rust as new as Cargo.toml asks for.

rust_is_new_enough() {
    local needed found
    needed=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
    found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) || return 1
    printf '%s\n' "$needed" "$found" | sort --version-sort --check=quiet
}

install_rust() {
    rust_is_new_enough && return
    if command -v rustup >/dev/null; then
        say "updating Rust"
        rustup toolchain install stable --profile minimal
        # For this folder only: the user's default stays as it is.
        rust_is_new_enough || rustup override set stable
    elif is_debian_13; then
        install_backports rustc cargo
    else
        say "installing Rust; new shells will find it"
        install_packages curl
        curl --proto '=https' --tlsv1.2 --silent --show-error --fail https://sh.rustup.rs |
            RUSTUP_INIT_SKIP_PATH_CHECK=yes sh -s -- -y --profile minimal
    fi
    hash -r
    rust_is_new_enough || fail "Rust is older than Cargo.toml's rust-version; run 'rustup update'"
}

install_rust_linters() {
    { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1 && return
    if command -v rustup >/dev/null; then
        rustup component add rustfmt clippy
    elif is_debian_13; then
        install_backports rustfmt rust-clippy
    else
        install_packages rustfmt rust-clippy
    fi
}
