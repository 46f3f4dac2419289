"""The demo: a simulated labour, kept as a file so that it is reviewed like any other."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from fetoscope.base.progress import Progress, silent
from fetoscope.formats.writing import write_recording
from fetoscope.review.labour.demo_labour import DEMO_NAME
from fetoscope.simulation.pregnancy import simulate
from fetoscope.simulation.scenario import DEMO
from fetoscope.system.files import data_folder


def demo_path(progress: Progress = silent) -> Path:
    path = data_folder() / DEMO_NAME
    if not path.exists():
        start = datetime.now().replace(minute=0, second=0, microsecond=0)
        write_recording(
            path, replace(simulate(DEMO, components=False), start_time=start), None, progress
        )
    return path
