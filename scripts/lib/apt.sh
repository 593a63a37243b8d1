# Installing Debian packages, or unpacking them without installing.

codename() {
    sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

is_debian_12() {
    [[ $(codename) == bookworm ]]
}

is_debian_13() {
    [[ $(codename) == trixie ]]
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

# Sets `backports` to the options that show apt this Debian and its backports. The sources and their
# lists are in the checkout, so the system's stay as they are.
use_backports() {
    [[ -n ${backports:-} ]] && return
    local folder=$TOOLS/apt release mirror suite
    release=$(codename)
    refresh_package_lists
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Codename: $release" | sed -n 1p)
    [[ -n $mirror ]] || fail "apt knows no Debian mirror; add one to its sources"

    mkdir -p "$folder"/lists/partial
    for suite in "$release" "$release-backports"; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    done >"$folder/sources.list"
    backports=(
        -o "Dir::Etc::SourceList=$folder/sources.list" -o Dir::Etc::SourceParts=-
        -o "Dir::State::Lists=$folder/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=
        --target-release "$release-backports"
    )
    apt_get_as_user "${backports[@]}" update
}

install_backports() {
    say "installing $* from Debian's backports"
    use_backports
    apt_get_as_root "${backports[@]}" install --yes --no-install-recommends "$@"
}
