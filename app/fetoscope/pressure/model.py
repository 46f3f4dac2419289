"""A pressure model and its file, which is JSON."""

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from fetoscope.base.arrays import Floats, Ints
from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part
from fetoscope.pressure import oigmdh
from fetoscope.system.files import atomic_write
from fetoscope.system.resources import resource_path

_FORMAT, _VERSION = "fetoscope-pressure", 2
_MEMBERS = 3
_FEATURES = 29


@dataclass(frozen=True, eq=False)
class PressureModel:
    """For systolic and for diastolic pressure, a few networks whose estimates are averaged."""

    networks: list[list[list[oigmdh.Layer]]]
    error_mmhg: tuple[float, float] = (0.0, 0.0)  # mean absolute, on subjects left out
    logarithmic: bool = False  # its features are of pulses normalised by the thesis's equation 5.1

    @classmethod
    def fit(
        cls, features: Floats, pressures_mmhg: Floats, subjects: Ints, progress: Progress
    ) -> "PressureModel":
        def member(column: int, seed: int) -> list[oigmdh.Layer]:
            done = (column * _MEMBERS + seed) / (2 * _MEMBERS)
            return oigmdh.fit(
                features,
                pressures_mmhg[:, column],
                subjects,
                seed,
                part(progress, done, done + 0.5 / _MEMBERS),
            )

        return cls([[member(column, seed) for seed in range(_MEMBERS)] for column in range(2)])

    def estimate_mmhg(self, features: Floats) -> Floats:
        """`(row, [systolic, diastolic])`."""
        return np.array(
            [np.mean([oigmdh.predict(n, features) for n in own], axis=0) for own in self.networks]
        ).T

    def save(self, path: Path, card: dict[str, Any]) -> None:
        networks = [
            [
                [
                    {name: values.round(9).tolist() for name, values in vars(layer).items()}
                    for layer in n
                ]
                for n in own
            ]
            for own in self.networks
        ]
        stored = {
            "format": _FORMAT,
            # An older release would feed a logarithmic model the wrong features; others suit it.
            "format_version": _VERSION if self.logarithmic else 1,
            "logarithmic": self.logarithmic,
            "card": card,
            "error_mmhg": self.error_mmhg,
        }
        with atomic_write(path) as scratch:
            scratch.write_text(json.dumps(stored | {"networks": networks}) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: Path | None = None) -> "PressureModel":
        """Without a path, the shipped model."""
        path = path or resource_path("weights/pressure.json")
        try:
            stored = json.loads(path.read_bytes())
            if stored["format"] == _FORMAT and stored["format_version"] > _VERSION:
                raise FetoscopeError(f"{path}: was made by a newer Fetoscope; upgrade to use it")
            networks = [
                [
                    [
                        oigmdh.Layer(*(np.array(layer[f.name]) for f in fields(oigmdh.Layer)))
                        for layer in n
                    ]
                    for n in own
                ]
                for own in stored["networks"]
            ]
            systolic, diastolic = map(float, stored["error_mmhg"])
            if not isinstance(logarithmic := stored.get("logarithmic", False), bool):
                raise TypeError("neither true nor false")
            model = cls(networks, (systolic, diastolic), logarithmic)
            np.asarray_chkfinite(model.estimate_mmhg(np.zeros((1, _FEATURES)))).reshape(2)
        except (KeyError, TypeError, ValueError, IndexError, RecursionError) as error:
            raise FetoscopeError(f"{path}: is not a Fetoscope pressure model") from error
        return model
