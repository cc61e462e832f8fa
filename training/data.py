"""Where the source material is, and which of it is kept for scoring."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Plane = NDArray[np.uint8]

WORK = Path("build") / "training"
HELD_OUT = "held_out.npz"
SCORING_REPOSITORIES = frozenset(
    {"Breakthrough/DVR-Scan", "DepthAnything/Video-Depth-Anything", "KwaiVGI/LivePortrait"}
    | {"LiheYoung/Depth-Anything", "Zulko/moviepy", "facebookresearch/sam2"}
    | {"open-mmlab/FoleyCrafter"}
)
"""Nothing is tuned on their footage, and the model that is scored never learns it."""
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
    if not (folder / "scenes").is_dir():
        raise SystemExit(f"No data in {folder}. Set VIDMON_DATA; docs/models.md lists the sets.")
    return folder


def read_luma(path: Path) -> Plane:
    with Image.open(path) as image:
        return np.array(image.convert("L"))


def clips(scoring: bool | None = None) -> list[Path]:
    """Those kept for scoring, those for development, or by default both."""
    found = []
    for folder in (data_folder() / name for name in ("clips", "scenes")):
        with (folder / "sources.csv").open(newline="") as table:
            rows = list(csv.DictReader(table))
        wanted = (r for r in rows if scoring in (None, r["repo"] in SCORING_REPOSITORIES))
        found += sorted(folder / row["file"] for row in wanted)
    return found


def photos() -> list[Path]:
    return sorted((data_folder() / "photos").glob("*.png"))


def live() -> list[ScoredPicture]:
    return _scored("live-jpeg", scene="content", score="dmos")


def tid2013() -> list[ScoredPicture]:
    return _scored("tid2013-rebuilt", scene="reference", score="mos")


def live_references() -> dict[str, Path]:
    return {picture.scene: picture.path for picture in live() if picture.distortion == "none"}


def scoring_scenes() -> set[str]:
    return {path.name for path in clips(scoring=True)} | SHARED_WITH_TID2013


def _scored(name: str, scene: str, score: str) -> list[ScoredPicture]:
    folder = data_folder() / name
    with (folder / "scores.csv").open(newline="") as table:
        return [
            ScoredPicture(folder / row["file"], row[scene], row["distortion"], float(row[score]))
            for row in csv.DictReader(table)
        ]
