"""Build the wheel, and run the window, a network and the report from it, outside the checkout.

Run this with the Python of `.venv`. The new environment borrows that one's dependencies, but
cannot see the checkout.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
USE = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
import fetoscope
from fetoscope.gui.app import start

assert Path(fetoscope.__file__).is_relative_to(sys.prefix), fetoscope.__file__
review = fetoscope.Review("a.edf").analyse("mca-fm")
score = fetoscope.score_beats(review.recording.reference["fetal"].times_s, review.beats().times_s)
assert score["f1"] > 95, score
application, window = start()
window.opener.open(Path("a.edf"))
window.model.interpreted.connect(lambda: window.model.state.analysis and window.close())
QTimer.singleShot(120_000, lambda: application.exit(1))
assert application.exec() == 0 and window.review.ecg.placed and not window.windowIcon().isNull()
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        home = {"FETOSCOPE_HOME": name, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}

        def run(*command: str | Path) -> None:
            subprocess.run(command, cwd=folder, env=os.environ | home, check=True)

        venv.create(folder / "env", symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
        python, pip = (
            Path(paths["scripts"], "python"),
            (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"),
        )
        run(*pip, "wheel", "--no-deps", ROOT)
        run(*pip, "--python", python, "install", "--no-deps", *folder.glob("*.whl"))
        Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        command = python.with_name("fetoscope")
        run(command, "simulate", "--duration", "30", "--out", "a.edf")
        run(command, "report", "a.edf", "--out", "a.pdf")
        assert (folder / "a.pdf").read_bytes().startswith(b"%PDF")
        run(python, "-c", USE)
    print("The wheel runs the window, a network and the report.")


if __name__ == "__main__":
    main()
