# A second, newer lavapipe from Debian's backports. It loads against the release's own libraries, so
# the system's Mesa stays as it is. Debian 12's own (Mesa 22.3) has no sparse images.

install_newer_lavapipe() {
    [[ -e $NEWER_LAVAPIPE ]] && return
    local folder=${NEWER_LAVAPIPE%/*} library
    say "unpacking a newer lavapipe in $folder"
    use_backports
    rm -rf "$folder"
    # shellcheck disable=SC2154
    unpack_packages "$folder/package" "${backports[@]}" mesa-vulkan-drivers
    library=$(find "$folder/package" -name libvulkan_lvp.so)
    mv "$library" "$folder"
    rm -rf "$folder/package"
    if is_debian_13; then
        install_packages libdisplay-info2
    fi
    if ldd "$folder/libvulkan_lvp.so" | grep 'not found' >&2; then
        fail "the newer lavapipe needs those libraries; install them, and run this again"
    fi

    # Written last, as the sign that all is there. The path is relative to the manifest.
    echo '{"file_format_version": "1.0.0",
           "ICD": {"library_path": "./libvulkan_lvp.so", "api_version": "1.4.0"}}' >"$NEWER_LAVAPIPE"
}
