"""The bands of each kind of partogram, from the top down."""

from dataclasses import dataclass, field

from fetoscope.clinical import thresholds
from fetoscope.clinical.labour.observations import (
    ESTIMATE_ROWS,
    ROW_BY_KEY,
    TWIN_ROWS,
    Row,
    rows_for,
)

ROW_PX = 19


@dataclass(frozen=True)
class Band:
    """A graph if it has a scale, a heading if it has no rows, and otherwise a row of cells."""

    title: str
    shapes: dict[str, str] = field(default_factory=dict)  # by the key of each row that it shows
    scale: tuple[float, float, float] | None = None  # lowest, highest, step
    least_px: int = ROW_PX
    legend: str = ""


def _cells(*rows: Row) -> list[Band]:
    return [Band(row.caption, {row.key: ""}) for row in rows]


def _named(*keys: str) -> list[Band]:
    return _cells(*(ROW_BY_KEY[key] for key in keys))


def classic(twins: bool) -> list[Band]:
    rates = {"fetal_rate": "o", TWIN_ROWS["fetal_rate"].key: "d"}
    pressures = {"pulse": "o", "systolic": "t1", "diastolic": "t"}
    return [
        Band("Fetal heart rate", rates, (80, 200, 40), 70, "● A  ◆ B" if twins else "bpm"),
        *_named("fluid", "moulding"),
        Band(
            "Cervix and descent",
            {"dilation": "x", "descent": "o"},
            (0, 10, 2),
            130,
            "✕ cm  ○ fifths palpable",
        ),
        *_named("contractions", "contraction_s", "oxytocin", "oxytocin_drops"),
        Band("Pulse and pressure", pressures, (40, 200, 40), 85, "● bpm  ▲▼ mmHg"),
        *_named("temperature", "protein", "acetone", "urine_ml", "drugs"),
    ]


def care_guide(twins: bool) -> list[Band]:
    bands = []
    for group in ("Care", "Baby", "Woman", "Progress", "Treatment"):
        rows = (row for row in rows_for(twins) if row.group == group and row.key != "dilation")
        bands += [Band(group), *_cells(*rows)]
        if group == "Progress":
            bands.append(
                Band("Cervix", {"dilation": "x"}, (thresholds.GUIDE_START_CM, 10, 1), 100, "✕ cm")
            )
    return bands


def estimates() -> list[Band]:
    return _cells(*ESTIMATE_ROWS)
