"""Density from an orbit's file, through the real stages."""

import gravcal
from gravcal.accelerometer.background import background
from gravcal.accelerometer.derivative import derivative
from gravcal.accelerometer.ingest import ingest
from gravcal.accelerometer.standard import standard
from gravcal.accelerometer.static import static
from gravcal.accelerometer.surface import surface
from gravcal.accelerometer.windows import windows
from gravcal.air.density import density
from gravcal.forces.surface.settings import SpacecraftSettings
from gravcal.formats.satellite import survey
from gravcal.sampling.series import Grid


class NadirRun:
    def __init__(self, path, spacecraft):
        (held,) = survey(path, "orbit")
        self.ingested = ingested = ingest(gravcal.read_orbit(path), "nadir", grid=Grid(held.interval_s, held.phase_s))
        self.standard = standard(ingested, derivative(ingested), static(ingested), background(ingested))
        self.surface = surface(ingested, SpacecraftSettings.model_validate(spacecraft))
        self.windows, screening = windows(ingested, self.standard, self.surface)
        self.density = density(ingested, self.surface, self.windows, standard=self.standard, screening=screening)
