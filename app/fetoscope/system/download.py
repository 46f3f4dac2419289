"""Fetch public PhysioNet sets, with checksums and resume."""

import hashlib
import re
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, part, silent

PHYSIONET = "https://physionet.org/files"
# By our name: the project there, and the folder within it that we take.
DATASETS = {
    "adfecgdb": ("adfecgdb/1.0.0", ""),
    "cinc2013": ("challenge-2013/1.0.0", "set-a/"),
    "nifecgdb": ("nifecgdb/1.0.0", ""),
    "nifeadb": ("nifeadb/1.0.0", ""),
    "mitdb": ("mitdb/1.0.0", ""),
    "nstdb": ("nstdb/1.0.0", ""),
    "ctu-uhb": ("ctu-uhb-ctgdb/1.0.0", ""),
    "bidmc": ("bidmc/1.0.0", "bidmc_csv/"),
}
_TIMEOUT_S = 30
_PIECE_BYTES = 1 << 18
_MOST_LIST_BYTES = 16 << 20


def download(name: str, out: Path, mirror: str = PHYSIONET, progress: Progress = silent) -> int:
    """Into `out/name`. Returns how many files had to be fetched."""
    if not mirror.startswith(("https://", "http://")):
        raise FetoscopeError(f"{mirror}: is not a web address")
    project, inner = DATASETS[name]
    base, fetched = f"{mirror.rstrip('/')}/{project}", 0
    url = f"{base}/SHA256SUMS.txt"
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as answer:
            listing = answer.read(_MOST_LIST_BYTES).decode("utf-8", "replace")
        # Plain names only, so that no list can make us write outside the folder.
        files = re.findall(
            rf"^([0-9a-f]{{64}})[ *]+(?:\./)?{re.escape(inner)}(\w[\w.+-]*)\r?$",
            listing,
            re.MULTILINE,
        )
        if not files:
            raise FetoscopeError(f"{url}: lists no files of {name}")
        (out / name).mkdir(parents=True, exist_ok=True)
        for index, (checksum, file) in enumerate(files):
            url, target = f"{base}/{inner}{quote(file)}", out / name / file
            step = part(progress, index / len(files), (index + 1) / len(files))
            if not target.exists():
                _fetch(url, target, checksum, step)
                fetched += 1
            elif _sha256(target) != checksum:
                raise FetoscopeError(
                    f"{target}: differs from the published file; move it away to fetch that"
                )
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", None) or getattr(error, "strerror", None) or error
        raise FetoscopeError(f"{url}: {cause}; the same command carries on from here") from error
    return fetched


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _fetch(url: str, target: Path, checksum: str, progress: Callable[[float], None]) -> None:
    partial = target.with_name(f".{target.name}.part")
    have = partial.stat().st_size if partial.exists() else 0
    try:
        with urlopen(
            Request(url, headers={"Range": f"bytes={have}-"} if have else {}), timeout=_TIMEOUT_S
        ) as answer:
            expected, got = int(answer.headers.get("Content-Length", 0)), 0
            with partial.open(
                "ab" if answer.status == HTTPStatus.PARTIAL_CONTENT else "wb"
            ) as file:
                while piece := answer.read1(_PIECE_BYTES):
                    got += file.write(piece)
                    progress(got / max(expected, got))
            if got < expected:
                raise OSError("the connection broke")
    except HTTPError as error:
        error.close()
        if error.code != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE or not have:  # it was whole
            raise
    if _sha256(partial) != checksum:
        partial.unlink()
        raise FetoscopeError(f"{url}: its checksum is wrong, so it was not kept; try again")
    partial.replace(target)
