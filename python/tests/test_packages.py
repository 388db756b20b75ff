"""The source distribution has all that a build needs."""

import subprocess
import tarfile
from pathlib import Path


def test_the_sdist_is_a_workspace_that_fits_its_lock_file(repository):
    subprocess.run(["maturin", "sdist", "--out", Path.cwd()], cwd=repository, check=True, capture_output=True)
    with tarfile.open(next(Path.cwd().glob("*.tar.gz"))) as archive:
        archive.extractall("unpacked", filter="data")
    [root] = Path("unpacked").iterdir()
    manifest = root / "crates/zoswarm-py/Cargo.toml"
    subprocess.run(
        ["cargo", "metadata", "--locked", "--manifest-path", manifest], check=True, stdout=subprocess.DEVNULL
    )
    assert (root / "scenarios/paper.toml").is_file()
    assert (root / "python/zoswarm/py.typed").is_file()
