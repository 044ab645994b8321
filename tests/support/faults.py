"""Scenarios with a fault planted in them."""

from dataclasses import dataclass
from types import SimpleNamespace

from engine.models.protocols import Paths


@dataclass(frozen=True)
class Faulty:
    """`model`, but its rates are `drift` too high, its bonds' yields `bond_drift`, and its shocks `scale` times."""

    model: object
    drift: float = 0.0
    bond_drift: float = 0.0
    scale: float = 1.0

    def __getattr__(self, name):
        return getattr(self.model, name)

    @property
    def short_term(self):
        return self.model.short_term

    def simulation(self, curve, times, terms):
        sound = self.model.simulation(curve, times, terms)

        def paths(shocks):
            drawn = sound.paths(self.scale * shocks)
            return Paths(
                drawn.log_deflators - self.drift * times[:, None],
                drawn.log_bonds - self.bond_drift * terms[:, None, None],
            )

        return SimpleNamespace(dimensions=sound.dimensions, paths=paths)
