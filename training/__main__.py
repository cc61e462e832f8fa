"""Trains both networks and the `coding_quality` perceptron. If interrupted, run it again.

The network behind `smeared` never sees the scoring scenes. Of the other, the first model,
WORK/held_out.npz, does not either; the benchmarks use it. The shipped one goes on from there, and
learns them too.
"""

import argparse
import ctypes
from contextlib import suppress
from pathlib import Path

import numpy as np
import torch

from training import (
    concealment,
    data,
    examples,
    fit_concealment,
    fit_network,
    fit_quality,
    scenes,
    store,
)
from vidmon.metrics.learned.concealment import WEIGHTS as CONCEALMENT_WEIGHTS
from vidmon.metrics.learned.network import WEIGHTS, Network

_SHIPPED_SHARE = 0.4  # of the steps, for the second fit
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("--work", type=Path, default=data.WORK, help="keeps 5 GB of examples")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=fit_network.STEPS)
    parser.add_argument("--held-out", action="store_true", help="stop after the first model")
    parser.add_argument("--only", choices=("blockiness", "smeared"), help="train one network")
    arguments = parser.parse_args()
    work, seed, steps = arguments.work, arguments.seed, arguments.steps
    torch.set_num_threads(1)  # the result then does not depend on the number of cores
    _keep_freed_memory()

    if arguments.only != "blockiness":
        _train_concealment(work / "concealment", seed)
    if arguments.only == "smeared":
        return
    first, second = (work / f"{name}-{seed}-{steps}.pt" for name in ("held_out", "shipped"))
    _train(work, seed, data.scoring_scenes(), steps, first, None, work / data.HELD_OUT)
    if not arguments.held_out:
        more = round(_SHIPPED_SHARE * steps)
        _train(work, seed, set(data.SHARED_WITH_TID2013), more, second, first, WEIGHTS)


def _keep_freed_memory() -> None:
    """Otherwise glibc gives each step's tensors back to the kernel, for a third of the time."""
    with suppress(OSError, AttributeError):
        for threshold in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(threshold, 1 << 30)


def _train_concealment(work: Path, seed: int) -> None:
    kept_out, steps = data.scoring_scenes(), fit_concealment.STEPS
    every_scene = (*scenes.names(), *scenes.further_names())
    learnt = [scene for scene in every_scene if scene not in kept_out]
    store.fill(work, concealment.make, seed, learnt)
    filmed = [scene for scene in scenes.footage_paths() if scene not in kept_out]
    store.fill(work / "delivered", concealment.as_delivered, seed, filmed)
    material = store.load(work, seed, learnt) + store.load(work / "delivered", seed, filmed)
    arrays = fit_concealment.fit(material, seed, steps, work / f"{seed}-{steps}.pt")
    np.savez(CONCEALMENT_WEIGHTS, allow_pickle=False, **arrays)
    print(f"wrote {CONCEALMENT_WEIGHTS}")


def _train(
    work: Path, seed: int, kept_out: set[str], steps: int, checkpoint: Path, start: Path | None,
    target: Path,
) -> None:  # fmt: skip
    if checkpoint.with_suffix(".done").exists():
        target.write_bytes(checkpoint.with_suffix(".done").read_bytes())
        return
    learnt = [scene for scene in scenes.names() if scene not in kept_out]
    store.fill(work, examples.make, seed, learnt)
    material = store.load(work, seed, learnt)
    print(f"{len(material)} pictures of {len(learnt)} scenes", flush=True)
    arrays = fit_network.fit(material, seed, steps, checkpoint, start)
    unfinished = checkpoint.with_suffix(".npz")
    np.savez(unfinished, allow_pickle=False, **arrays)
    arrays |= fit_quality.fit(Network(unfinished), material, seed)
    np.savez(unfinished, allow_pickle=False, **arrays)
    target.write_bytes(unfinished.read_bytes())
    unfinished.replace(checkpoint.with_suffix(".done"))
    print(f"wrote {target}")


if __name__ == "__main__":
    main()
