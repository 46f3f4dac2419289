# A folder that runs without Python: `pyinstaller packaging/fetoscope.spec` makes dist/fetoscope.
import shutil
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

root = Path(SPECPATH).parent
with_data = ["manimgx_fonts", "justmytype_intl_cjk", "anyascii", "anyascii._data", "tzdata"]

analysis = Analysis(
    [str(root / "app/fetoscope/__main__.py")],
    pathex=[str(root / "app")],
    # The Python interface and the workers' functions are imported by name.
    hiddenimports=[*collect_submodules("fetoscope"), *with_data],
    datas=[
        (str(root / "resources"), "fetoscope/_resources"),
        *(file for package in with_data for file in collect_data_files(package)),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "pdf"]}},  # `savefig` loads its own by name
    excludes=["dask", "distributed", "hypothesis", "IPython", "mypy", "pytest", "tkinter"],
    # Numba keeps compiled code only for functions whose source it can find.
    module_collection_mode={"fetoscope": "py"},
)
program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="fetoscope")
COLLECT(program, analysis.binaries, analysis.datas, name="fetoscope")

for file in ("packaging/fetoscope.desktop", "resources/icons/fetoscope.svg"):
    shutil.copy(root / file, Path(DISTPATH) / "fetoscope")
