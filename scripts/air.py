from gravcal.accelerometer.calibrated import calibrated
from gravcal.air.density import density
from gravcal.forces.surface.settings import SurfaceSettings
from gravcal.orbit.quality.stored import ORBIT_ERRORS
from gravcal.pipeline.running.job import Job, run
from gravcal.store import joined

_OF_WINDOWS = ["start", "end", "status", "mean_acceleration", "mean_readout", "covariance", "manoeuvres"]
_OF_WINDOWS += ["ar_coefficients", "innovation_sigma", "force_error_density", *ORBIT_ERRORS]


def main(job: Job) -> None:
    standard = screening = None
    if "calibrated" in job.order["needs"]:
        measured = job.read("calibrated")
    elif "trend" in job.order["needs"]:
        (trend,) = job.open("trend")
        measured = calibrated(job.read("readouts"), trend, job.span("reads"))
    else:
        measured = joined([month[_OF_WINDOWS].load() for month in job.open("windows")])
        standard = job.read("standard", "misclosure", "join")
        screening = job.read("windows", "epoch_status", "jump", output="screening")
    settings = job.settings(SurfaceSettings)
    inputs, altitude_km = (job.read("ingest"), job.read("surface"), measured), job.arguments["density.altitude_km"]
    job.write(density(*inputs, settings, job.span(), standard, screening, altitude_km))


run(main)
