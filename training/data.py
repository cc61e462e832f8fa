"""Where the source material is, and which scenes each fold keeps out of training."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Plane = NDArray[np.uint8]

WORK = Path("build") / "training"
FOLDS = 3
# These LIVE scenes are also TID2013 references, so no model scored on TID2013 may learn them.
SHARED_WITH_TID2013 = frozenset(
    {"bikes", "buildings", "caps", "house", "rapids", "stream", "womanhat"}
    | {"sailing1", "sailing2", "sailing3", "sailing4"}
)


@dataclass(frozen=True)
class ScoredPicture:
    path: Path
    scene: str
    distortion: str
    score: float


def data_folder() -> Path:
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("VIDMON_DATA", default))
    if not (folder / "clips").is_dir():
        raise SystemExit(f"No data in {folder}. Set VIDMON_DATA; docs/models.md lists the sets.")
    return folder


def read_luma(path: Path) -> Plane:
    with Image.open(path) as image:
        return np.array(image.convert("L"))


def clips() -> list[Path]:
    return sorted(path for path in (data_folder() / "clips").iterdir() if path.suffix != ".csv")


def photos() -> list[Path]:
    return sorted((data_folder() / "photos").glob("*.png"))


def live() -> list[ScoredPicture]:
    return _scored("live-jpeg", scene="content", score="dmos")


def tid2013() -> list[ScoredPicture]:
    return _scored("tid2013-rebuilt", scene="reference", score="mos")


def live_references() -> dict[str, Path]:
    return {picture.scene: picture.path for picture in live() if picture.distortion == "none"}


def scene_folds() -> dict[str, int]:
    """The fold that keeps each natural scene out. Generated scenes belong to none."""
    folds = dict.fromkeys(SHARED_WITH_TID2013, 0)
    others = sorted(set(live_references()) - SHARED_WITH_TID2013)
    folds |= {scene: 1 + index % (FOLDS - 1) for index, scene in enumerate(others)}
    for paths in (clips(), photos()):
        folds |= {path.name: index % FOLDS for index, path in enumerate(paths)}
    return folds


def _scored(name: str, scene: str, score: str) -> list[ScoredPicture]:
    folder = data_folder() / name
    with (folder / "scores.csv").open(newline="") as table:
        return [
            ScoredPicture(folder / row["file"], row[scene], row["distortion"], float(row[score]))
            for row in csv.DictReader(table)
        ]
