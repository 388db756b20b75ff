"""Base images made from this machine's own programs, so that the compose test pulls nothing."""

import re
import shutil
import subprocess
import tarfile
from pathlib import Path

TOOLS = ["sh", "grep", "sed", "sleep", "mkdir", "cp"]

# Compiling inside the image would need a whole toolchain and a registry. This checks that the sources arrived.
CARGO = """#!/bin/sh
set -e
for file in Cargo.lock crates/zoswarm/src/main.rs scenarios/paper.toml; do [ -f "$file" ]; done
mkdir -p target/release
cp /prebuilt/zoswarm target/release/zoswarm
"""


def libraries(program):
    listing = subprocess.run(["ldd", program], capture_output=True, text=True).stdout
    return re.findall(r"(/\S+) \(0x", listing)


def make_image(name, scratch, extras):
    """Imports an image with a shell, a few tools, and `extras`, which maps paths in it to files here."""
    files = {f"bin/{tool}": shutil.which(tool) for tool in TOOLS} | extras
    files |= {library.lstrip("/"): library for program in files.values() for library in libraries(program)}
    archive = Path(scratch) / "image.tar"
    with tarfile.open(archive, "w", dereference=True) as tar:
        tar.add(scratch, "tmp", recursive=False)
        for inside, here in files.items():
            tar.add(here, inside)
    subprocess.run(["docker", "import", "--change", "ENV PATH=/usr/local/bin:/bin", archive, name], check=True)


def make_all(prefix, scratch, zoswarm):
    """Makes the three images, and returns the variables that point docker-compose.yml at them."""
    cargo = Path(scratch) / "cargo"
    cargo.write_text(CARGO)
    cargo.chmod(0o755)
    runtime = {library.lstrip("/"): library for library in libraries(zoswarm)}
    contents = {
        "BUILD_IMAGE": {"bin/cargo": cargo, "prebuilt/zoswarm": zoswarm},
        "RUN_IMAGE": runtime,
        "NATS_IMAGE": {"bin/nats-server": shutil.which("nats-server")},
    }
    names = {variable: f"{prefix}-{variable.lower()}" for variable in contents}
    for variable, extras in contents.items():
        make_image(names[variable], scratch, extras)
    return names
