"""One picture as the metrics see it. Work that several of them share is done once, on demand."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from vidmon.coding_facts import CodingFacts
from vidmon.errors import PictureError
from vidmon.metrics.active_area import Area, find_active_area, is_combed, is_flat
from vidmon.metrics.arrays import Luma, packed
from vidmon.metrics.grid import Grid, GridTracker
from vidmon.metrics.network import Network, Reading, shipped_network

if TYPE_CHECKING:
    from vidmon.metrics.bliinds_model import BliindsModel

ACROSS, DOWN = 0, 1
"""The two directions: steps between columns, and steps between rows."""


class Picture:
    def __init__(
        self,
        luma: Luma,
        coding: CodingFacts | None = None,
        grids: GridTracker | None = None,
        bliinds_model: "BliindsModel | None" = None,
        network: Network | None = None,
    ) -> None:
        self.frame = _checked(luma)
        self.coding = coding
        self.bliinds_model = bliinds_model
        self._grids = grids or GridTracker()
        self._network = network
        self.area: Area = find_active_area(self.frame)
        self.luma = packed(self.frame[self.area.rows, self.area.columns])
        """The active picture, without letterbox or pillarbox bars."""
        self.flat = is_flat(self.luma)

    @cached_property
    def directions(self) -> tuple[int, ...]:
        """Where rows come from two moments, steps between them say nothing about blocks."""
        return (ACROSS,) if is_combed(self.luma) else (ACROSS, DOWN)

    @cached_property
    def grid(self) -> Grid:
        return self._grids.follow(self.luma, self.area, self.frame.shape)

    @property
    def known_grid(self) -> Grid | None:
        """The grid, if some metric has asked for it."""
        return self.__dict__.get("grid")

    @property
    def origin(self) -> tuple[int, int]:
        """Row and column of the first whole 8x8 block in the active picture."""
        return self.grid.y.first_block(self.area.top), self.grid.x.first_block(self.area.left)

    @property
    def network(self) -> Network:
        return self._network or shipped_network()

    @cached_property
    def reading(self) -> Reading | None:
        return self.network.read(self.luma)


def _checked(luma: Luma) -> Luma:
    if not isinstance(luma, np.ndarray):
        raise PictureError(f"luma must be a 2-D uint8 NumPy array, not {type(luma).__name__}")
    if luma.ndim != 2:
        raise PictureError(
            f"luma must be a 2-D array (height, width), not one of shape {luma.shape}; "
            "convert a colour picture to grey first"
        )
    if luma.dtype != np.uint8:
        raise PictureError(f"luma must be of type uint8 (0-255), not {luma.dtype}")
    return packed(luma)
