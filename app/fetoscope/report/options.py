"""What the user chooses about a report."""

from dataclasses import dataclass

from fetoscope.base.errors import FetoscopeError

PAPER_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
SPEEDS_CM_PER_MIN = (1, 3)
PARTOGRAMS = ("auto", "both", "classic", "care-guide", "none")


@dataclass(frozen=True)
class ReportOptions:
    paper: str = "a4"
    speed_cm_per_min: int = 1
    partogram: str = "auto"  # only if there is a labour to chart
    deidentified: bool = False  # no names, file names, dates or free text
    patient: str | None = None  # instead of the name in the review
    empty_pages: bool = False  # also the pages that have nothing on them

    def __post_init__(self) -> None:
        for name, allowed in (
            ("paper", tuple(PAPER_MM)),
            ("speed_cm_per_min", SPEEDS_CM_PER_MIN),
            ("partogram", PARTOGRAMS),
        ):
            if getattr(self, name) not in allowed:
                raise FetoscopeError(f"{name} must be one of {', '.join(map(str, allowed))}")
