"""Time, memory and disk space of the simulator, beside one evaluation of the gravitational forces on its orbit.

python benchmarks/simulator.py [--days 10]
"""

import argparse
import resource
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from gravcal.forces.background import background_accelerations
from gravcal.forces.static import load_field, static_acceleration
from gravcal.simulation.files import write_mission
from gravcal.simulation.flight import FlightDay
from gravcal.simulation.scenario import Scenario


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10)
    scenario = Scenario(start=date(2002, 8, 1), days=max(parser.parse_args().days, 2))
    finished: list[float] = []
    latest: list[FlightDay] = []

    def note(day: FlightDay) -> None:
        finished.append(time.process_time())
        latest[:] = [day]

    with tempfile.TemporaryDirectory() as folder:
        write_mission(scenario, folder, on_day=note)
        megabytes = sum(path.stat().st_size for path in Path(folder).glob("*/*")) / 1e6 / scenario.days
    day, field, spent = latest[0], load_field(scenario.gravity), []
    for _ in range(3):
        start = time.process_time()
        static_acceleration(field, day.time, day.position)
        background_accelerations(day.time, day.position, day.velocity, scenario.forces)
        spent.append(time.process_time() - start)
    print(f"CPU time a day: {np.median(np.diff(finished)):.2f} s; the gravitational forces once: {min(spent):.2f} s")
    print(f"disk: {megabytes:.1f} MB a day")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
