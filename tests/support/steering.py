"""A script that uses every kind of steering, whatever its share of the mesh."""

import numpy as np
import pytest

from rksymmfoam import Simulation

FUNCTIONS = """
    spot { type probes; fields (U p); probeLocations ((0.3 0.6 0.4)); }
    drag { type forces; patches (ymin); rho rhoInf; rhoInf 1; CofR (0 0 0); }
"""


def steer(case, steps, parallel=False):
    with Simulation(case, parallel=parallel) as simulation:
        x, (centres, areas) = simulation.cell_centres, simulation.patch_faces("xmin")
        with pytest.raises(ValueError, match="finite"):
            # Not every rank has faces there.
            simulation.set_patch("xmin", "U", np.full_like(centres, np.nan))
        if simulation.time == 0:
            simulation.set_field("U", simulation.field("U") + 0.2 * np.sin(3 * x[:, [1, 2, 0]]))
            simulation.set_force(np.cos(4 * x[:, [2, 0, 1]]))
            simulation.set_patch("xmax", "p", 0.3)
        for _ in range(steps):
            signal = simulation.latest("spot")["U"][0, 0] + simulation.latest("drag")["total force"][0]
            speed = (1 + 0.1 * signal * centres[:, 1]) / np.linalg.norm(areas, axis=1)
            simulation.set_patch("xmin", "U", -speed[:, None] * areas)
            simulation.step()
        simulation.set_patch("ymin", "U", (simulation.time, 0, 0))
        simulation.write()
