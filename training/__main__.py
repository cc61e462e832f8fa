"""Trains the network and the `coding_quality` perceptron."""

import argparse
from pathlib import Path

import numpy as np
import torch

from training import data, examples, fit_network, fit_quality, store
from vidmon.metrics.learned.network import WEIGHTS, Network


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--work", type=Path, default=data.WORK, help="keeps 3 GB of examples")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=fit_network.STEPS)
    parser.add_argument(
        "--fold",
        type=int,
        choices=range(data.FOLDS),
        help="keep this fold's scenes out, and write WORK/foldN.npz instead of the shipped weights",
    )
    arguments = parser.parse_args()
    torch.set_num_threads(1)  # the result then does not depend on the number of cores

    store.fill(arguments.work, arguments.seed)
    if arguments.fold is None:
        kept_out, target = set(data.SHARED_WITH_TID2013), WEIGHTS
    else:
        kept_out = {scene for scene, fold in data.scene_folds().items() if fold == arguments.fold}
        target = arguments.work / f"fold{arguments.fold}.npz"
    scenes = [scene for scene in examples.scenes() if scene not in kept_out]
    material = store.load(arguments.work, arguments.seed, scenes)
    print(f"{len(material)} pictures of {len(scenes)} scenes", flush=True)

    arrays = fit_network.fit(material, arguments.seed, arguments.steps)
    unfinished = arguments.work / f"unfinished-{target.name}"
    np.savez(unfinished, allow_pickle=False, **arrays)
    arrays |= fit_quality.fit(Network(unfinished), material, arguments.seed)
    np.savez(target, allow_pickle=False, **arrays)
    unfinished.unlink()
    print(f"wrote {target}")


if __name__ == "__main__":
    main()
