# Installing Debian packages, or unpacking them without installing.

is_debian_12() {
    grep -qx 'VERSION_CODENAME=bookworm' /etc/os-release
}

is_installed() {
    dpkg-query --show --showformat '${Status}\n' "$1" 2>/dev/null | grep -q 'ok installed$'
}

apt_get_as_root() {
    local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@")
    if ((EUID == 0)); then
        "${command[@]}"
    elif command -v sudo >/dev/null; then
        sudo "${command[@]}"
    else
        fail "root must run: apt-get $*; run this script as root, or install sudo"
    fi
}

# For what writes only to the checkout, which apt's own unprivileged user may not.
apt_get_as_user() {
    apt-get -qq -o "APT::Sandbox::User=$(id -un)" "$@"
}

# Once a run, and only when something has to be fetched.
refresh_package_lists() {
    if [[ -z ${package_lists_are_fresh:-} ]]; then
        apt_get_as_root update || say "some package lists could not be refreshed; trying with the rest"
        package_lists_are_fresh=yes
    fi
}

is_available() {
    refresh_package_lists
    apt-get --simulate install "$1" >/dev/null 2>&1
}

install_packages() {
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    if ((${#missing[@]})); then
        say "installing ${missing[*]}"
        refresh_package_lists
        apt_get_as_root install --yes --no-install-recommends "${missing[@]}"
    fi
}

# unpack_packages FOLDER [APT OPTION]... PACKAGE...
unpack_packages() {
    local folder=$1 archive
    shift
    mkdir -p "$folder"
    (cd "$folder" && apt_get_as_user download "$@")
    for archive in "$folder"/*.deb; do
        dpkg-deb --extract "$archive" "$folder"
    done
}
