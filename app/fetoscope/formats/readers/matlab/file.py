"""Read MATLAB's `.mat` files of every version."""

import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fetoscope.base.progress import Progress
from fetoscope.base.progress import part as share
from fetoscope.formats.readers.arrays.table import table_of_variables
from fetoscope.formats.readers.arrays.variables import Variable
from fetoscope.formats.readers.matlab.fecgsyn import fecgsyn_table
from fetoscope.formats.readers.matlab.labchart import labchart_table
from fetoscope.formats.readers.matlab.v4 import is_v4, v4_variables
from fetoscope.formats.readers.matlab.v5 import v5_variables
from fetoscope.formats.readers.matlab.v73 import v73_variables
from fetoscope.formats.shared.damage import damage_named
from fetoscope.formats.tables.table import Table

_V5_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_V73_MARKS = (b"\x00\x02IM", b"\x02\x00MI")
_V73_TITLE = b"MATLAB 7.3 MAT-file"
_TITLE = re.compile(rb"MATLAB \d\.\d MAT-file")
_BLOCK_NAME = re.compile(r"(\w+)_(block\d+)")


def is_matlab(head: bytes) -> bool:
    marked = head[124:128] in (*_V5_ORDERS, *_V73_MARKS)
    return marked or bool(_TITLE.match(head)) or is_v4(head)


def load_matlab(path: Path, part: str, progress: Progress) -> Table:
    with path.open("rb") as file, damage_named("MATLAB file", struct.error):
        head = file.read(128)
        if head[124:128] in _V73_MARKS or head.startswith(_V73_TITLE):
            with v73_variables(file) as variables:
                return _table(variables, part, progress)
        if is_v4(head):
            return _table(v4_variables(file), part, progress)
        if head[124:128] not in _V5_ORDERS:
            raise ValueError("its header is not whole")
        variables = v5_variables(file, _V5_ORDERS[head[124:128]], share(progress, 0, 0.4))
        return _table(variables, part, share(progress, 0.4, 1))


def _table(variables: Sequence[Variable], part: str, progress: Progress) -> Table:
    return (
        fecgsyn_table(variables, part, progress)
        or labchart_table(variables, part, progress)
        or table_of_variables([*map(_in_its_block, variables)], "MATLAB", part, 1, progress)
    )


def _in_its_block(variable: Variable) -> Variable:
    """LabChart's simple export has `data_block1`, `titles_block1` and so on."""
    match = _BLOCK_NAME.fullmatch(variable.name)
    return replace(variable, address=(match[2], match[1])) if match else variable
