# Debian 12's lavapipe (Mesa 22.3) has no sparse images. That of Mesa 25, from the backports, does,
# and loads against Debian 12's own libraries, so it needs no change to the system.

install_mesa_25() {
    [[ -e $MESA_25_MANIFEST ]] && return
    local folder=${MESA_25_MANIFEST%/*} mirror library
    say "unpacking Mesa 25 in $folder"
    refresh_package_lists
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p)
    [[ -n $mirror ]] || fail "apt knows no Debian mirror; add one to its sources"

    rm -rf "$folder"
    mkdir -p "$folder"/apt/{lists,cache/archives}/partial
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror bookworm-backports main" \
        >"$folder/apt/sources.list"
    local private_state=(
        -o "Dir::Etc::SourceList=$folder/apt/sources.list" -o Dir::Etc::SourceParts=-
        -o "Dir::State::Lists=$folder/apt/lists" -o "Dir::Cache=$folder/apt/cache"
    )
    apt_get_as_user "${private_state[@]}" update
    unpack_packages "$folder/package" "${private_state[@]}" mesa-vulkan-drivers/bookworm-backports
    library=$(find "$folder/package" -name libvulkan_lvp.so)
    mv "$library" "$folder"
    rm -rf "$folder/apt" "$folder/package"

    # Written last, as the sign that all is there. The path is relative to the manifest.
    echo '{"file_format_version": "1.0.0",
           "ICD": {"library_path": "./libvulkan_lvp.so", "api_version": "1.4.0"}}' >"$MESA_25_MANIFEST"
}
