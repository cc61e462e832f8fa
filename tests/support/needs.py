"""What a test needs from the machine. A user's machine may lack it; CI may not."""

import os
import shutil
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def program(name):
    # Programs installed with the tests lie beside the interpreter.
    path = shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)
    require(path, f"the {name} program")
    return path


def shared_data():
    folder = Path(os.environ.get("VIDMON_DATA", ROOT.parent / "shared" / "data"))
    require((folder / "scenes").is_dir(), "the shared data (set VIDMON_DATA)")
    return folder
