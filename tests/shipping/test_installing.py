"""Installed away from the checkout, it runs the same. Only the dependencies are borrowed."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support import media, needs
from tests.support.daemon import Daemon
from tests.support.processes import vidmon


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def source(tmp_path):
    """The files that the Dockerfile copies, and no others."""
    folder = tmp_path / "source"
    folder.mkdir()
    for line in re.findall(r"^COPY ([^-].*)", (needs.ROOT / "Dockerfile").read_text(), re.M):
        for path in (needs.ROOT / name for name in line.split()[:-1]):
            if path.is_dir():
                shutil.copytree(path, folder / path.name, ignore=lambda *_: ["__pycache__"])
            else:
                shutil.copy(path, folder)
    return folder


def install(folder, requirement):
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    (packages,) = folder.glob("lib/python*/site-packages")
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    run(*pip, "install", "--no-deps", requirement)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin" / "vidmon", packages / "vidmon"


def times_of_change(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.alone
def test_a_wheel_that_cannot_hold_its_kernels_compiles_once_and_says_so(
    tmp_path, source, clean_clip
):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, source)
    command, package = install(tmp_path / "env", *tmp_path.glob("*.whl"))
    # Root ignores permissions, so a file stands where the cache would go.
    shutil.rmtree(package / "kernels" / "__pycache__", ignore_errors=True)
    (package / "kernels" / "__pycache__").touch()
    unwritable = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(clean_clip))
    env = unwritable | {"TMPDIR": str(tmp_path), "PYTHONPATH": "", "NUMBA_CACHE_DIR": ""}

    with Daemon(tmp_path, dict.fromkeys("abc", clean_clip), command=[command], env=env) as daemon:
        daemon.wait(lambda: b"compiling for this processor" in daemon.get("/"))
        daemon.wait(lambda: daemon.value("samples_total", stream="c"), seconds=240)
        assert "compiled in" in daemon.log
        assert daemon.log.count("compiling for this processor") == 1
        assert daemon.records() == []
        assert b"Blockiness" in daemon.get("/")
    (kernels,) = tmp_path.glob("vidmon-kernels-*")
    compiled = times_of_change(kernels)
    assert compiled
    for arguments in (
        ["analyze", media.with_audio(clean_clip, tmp_path / "a.ts"), "--metrics", "all"],
        ["compare", clean_clip, clean_clip],
    ):
        again = run(command, *arguments, "-f", "json", cwd=tmp_path, env=os.environ | env)
        assert (again.stdout, again.stderr) == (vidmon(*arguments, "-f", "json").stdout, "")
    assert compiled == times_of_change(kernels)


def test_from_a_git_url(tmp_path, source, clean_clip):
    git = [needs.program("git"), "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Add it all"]):
        run(*git, *arguments, cwd=source)
    command, package = install(tmp_path / "env", f"git+{source.as_uri()}")
    # The test of a wheel compiles them, which takes a minute.
    for kernel in (needs.ROOT / "vidmon" / "kernels" / "__pycache__").glob("*.kernel"):
        shutil.copy(kernel, package / "kernels" / "__pycache__")
    arguments = ["analyze", clean_clip, "--metrics", "blockiness", "--html", tmp_path / "r.html"]
    installed = run(command, *arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""})
    assert installed.stdout == vidmon(*arguments).stdout


def test_an_upgrade_in_place_never_runs_the_older_kernels(tmp_path, source):
    """The kernel's own file stays the same, and only a step that it takes in changes."""
    metrics, env = source / "vidmon" / "metrics", {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    header = "from vidmon.kernels import kernel, step\n"
    (metrics / "outer.py").write_text(
        f"{header}from vidmon.metrics.inner import part\n@kernel\ndef whole(): return part()\n"
    )
    script = "from vidmon.metrics.outer import whole; print(whole())"
    for version in ("1", "20"):
        (metrics / "inner.py").write_text(f"{header}@step\ndef part(): return {version}\n")
        done = run(sys.executable, "-c", script, cwd=source, env=os.environ | env)
        assert done.stdout.strip() == version
