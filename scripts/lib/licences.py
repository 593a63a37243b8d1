"""Prints the licences of all that is linked into Selvage: licences.py TARGET [NAME=FILE]..."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

Package = dict[str, Any]

LICENCE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)", re.IGNORECASE)

# What a crate holds of other people's work: its fonts, and the C or C++ that it compiles. Each
# entry is a glob for whole files, or a file and the pattern of the notice in it. A crate that
# compiles C must be listed, so that a new one is looked at.
BUNDLED: dict[str, list[str | tuple[str, str]]] = {
    "bevy_mikktspace": [("src/generated.rs", r"//! Copyright.*?source distribution\.")],
    "epaint_default_fonts": ["fonts/*.txt"],
    "meshopt": [("vendor/src/meshoptimizer.h", r" \* Copyright \(c\).*?IN THE SOFTWARE\.")],
    "ufbx": [],  # The C library has the crate's author and terms.
    "wayland-backend": [],  # Its C is its own.
    "zstd-sys": ["zstd/LICENSE"],  # Of zstd's two licences, the BSD one is taken.
}


def run(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip()


def linked_packages(target: str) -> list[Package]:
    """Without build scripts and macros, of which nothing is shipped."""
    tree = run("cargo", "tree", "--locked", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    metadata = json.loads(run("cargo", "metadata", "--locked", "--format-version", "1", "--filter-platform", target))
    return [it for it in metadata["packages"] if (it["name"], f"v{it['version']}") in linked]


def standard_text(package: Package) -> str:
    """For a crate that names its licence but was published without the text."""
    terms = package["license"] or ""
    if "Apache-2.0" in terms:
        return read(Path("LICENSE-APACHE"))
    if terms == "BSL-1.0":
        return "Boost Software License 1.0, which asks for no notice in machine code."
    if "MIT" in terms and package["authors"]:
        permission = read(Path("LICENSE-MIT")).partition("Permission")
        return f"Copyright (c) {', '.join(package['authors'])}\n\n{permission[1]}{permission[2]}"
    sys.exit(f"error: {package['name']} comes with no text for its licence, {terms!r}")


def bundled_texts(package: Package, folder: Path) -> list[str]:
    name = package["name"]
    compiles_c = any(it["name"] == "cc" and it["kind"] == "build" and not it["optional"] for it in package["dependencies"])
    if compiles_c and name not in BUNDLED:
        sys.exit(f"error: {name} compiles C or C++; add that code's licence to BUNDLED in {__file__}")
    texts = []
    for entry in BUNDLED.get(name, []):
        if isinstance(entry, str):
            found = [read(path) for path in sorted(folder.glob(entry))]
        else:
            notices = re.findall(entry[1], read(folder / entry[0]), re.DOTALL)
            found = [re.sub(r"^(//!| \*) ?", "", it, flags=re.MULTILINE) for it in notices]
        if not found:
            sys.exit(f"error: {name} no longer has {entry}; correct BUNDLED in {__file__}")
        texts += found
    return texts


def texts_of(package: Package) -> list[str]:
    folder = Path(package["manifest_path"]).parent
    files = sorted(it for it in folder.iterdir() if it.is_file() and LICENCE_FILE.match(it.name))
    own = [read(path) for path in files] or [standard_text(package)]
    return own + bundled_texts(package, folder)


def main() -> None:
    target, *others = sys.argv[1:]
    packages = linked_packages(target)
    users: dict[str, list[str]] = defaultdict(list)
    users[read(Path("LICENSE-APACHE"))].append("Rust's standard library")
    for package in packages:
        for text in texts_of(package):
            users[text].append(f"{package['name']} {package['version']}")
    for name, _, path in (it.partition("=") for it in others):
        users[read(Path(path))].append(name)

    print(f"Selvage for {target} contains these crates, unchanged. The source of each is on crates.io.\n")
    for package in packages:
        print(f"{package['name']} {package['version']}: {package['license']}; {package['repository'] or 'crates.io'}")
    for text, names in users.items():
        print(f"\n{'=' * 80}\n" + "\n".join(dict.fromkeys(names)) + f"\n{'=' * 80}\n\n{text}")


if __name__ == "__main__":
    main()
