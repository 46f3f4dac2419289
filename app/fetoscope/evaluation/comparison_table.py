"""Compared methods as a table, in which a column holds only figures of one meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

from fetoscope.evaluation.comparison import Compared
from fetoscope.evaluation.matching import TOLERANCE_S
from fetoscope.evaluation.scoring import WAVEFORM_BAND_HZ
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.review.state import ReviewState
from fetoscope.values.attribution import Assignment
from fetoscope.values.recording import FETUSES, Heart, Role

_NO_FIGURE = "–"
_BAND = "from {:g} to {:g} Hz".format(*WAVEFORM_BAND_HZ)
_MATCHED = f"within {1000 * TOLERANCE_S:g} ms"


@dataclass(frozen=True)
class ComparisonTable:
    headings: list[str]
    explanations: list[str]  # one for each heading
    rows: list[list[str]]  # one for each result, in their order; the first cell is the method
    notes: list[str]


@dataclass(frozen=True)
class _Column:
    heading: str
    explanation: str
    cell: Callable[[Compared], str]  # empty where that result has no such figure


def comparison_table(state: ReviewState, results: Sequence[Compared]) -> ComparisonTable:
    columns = [
        _Column("Status", "Why a row has no figures, or flatters its method", _status),
        *_rate_columns(results),
        *_beat_columns(),
        *_waveform_columns(state, results),
    ]
    filled = [column for column in columns if any(map(column.cell, results))]
    return ComparisonTable(
        ["Method", *(column.heading for column in filled)],
        ["The extraction method", *(column.explanation for column in filled)],
        [[own.method, *(column.cell(own) or _NO_FIGURE for column in filled)] for own in results],
        list(dict.fromkeys(_notes(state, results))),
    )


def write_comparison(path: Path, table: ComparisonTable) -> None:
    """The notes follow an empty row, so that no warning is parted from its figures."""
    rows = [[method, *map(_for_csv, cells)] for method, *cells in table.rows]
    notes = [[note] for note in table.notes]
    write_table(path, table.headings, [*rows, [], *notes] if notes else rows)


def _for_csv(cell: str) -> object:
    """As text, a negative figure would get the apostrophe that disarms a formula."""
    try:
        return None if cell == _NO_FIGURE else Decimal(cell)
    except InvalidOperation:
        return cell


def _status(own: Compared) -> str:
    return "failed" if own.failure else "trained on this" if own.warning else ""


def _has_twins(own: Compared) -> bool:
    return len(own.fetuses) > 1


def _is_drawn(own: Compared) -> bool:
    return own.analysis is not None and own.analysis.reconstruction


def _rate_columns(results: Sequence[Compared]) -> Iterator[_Column]:
    for number, letter in enumerate("AB" if any(map(_has_twins, results)) else [""]):
        whose = f"fetus {letter}" if letter else "the fetus"
        for heading, explanation, name in (
            ("Beats", f"Beats found of {whose}", "beats"),
            ("Rate, bpm", f"The median heart rate of {whose}", "median_bpm"),
            ("Loss, %", f"The share of the time in which {whose} is not heard", "loss_percent"),
        ):
            prefix = f"{letter}: " if letter else ""
            yield _Column(prefix + heading, explanation, _of_fetus(number, name))


def _of_fetus(number: int, name: str) -> Callable[[Compared], str]:
    def cell(own: Compared) -> str:
        value = getattr(own.fetuses[number], name) if number < len(own.fetuses) else None
        return "" if value is None else f"{value:.0f}"

    return cell


def _score(key: str, applies: Callable[[Compared], bool]) -> Callable[[Compared], str]:
    def cell(own: Compared) -> str:
        value = own.score.values.get(key) if own.score and applies(own) else None
        return "" if value is None else f"{value:.2f}"

    return cell


def _beat_columns() -> Iterator[_Column]:
    def is_fetal(own: Compared) -> bool:
        return own.score is not None and own.score.heart in FETUSES

    for heading, explanation, key in (
        ("Se, %", f"The share of the fetal reference beats that were found, {_MATCHED}", "se"),
        ("PPV, %", f"The share of the beats found that are reference beats, {_MATCHED}", "ppv"),
        ("F1, %", "The harmonic mean of Se and PPV", "f1"),
    ):
        yield _Column(heading, explanation, _score(key, is_fetal))


def _waveform_columns(state: ReviewState, results: Sequence[Compared]) -> Iterator[_Column]:
    def of(drawn: bool, truth: str | None = None) -> Callable[[Compared], bool]:
        return lambda own: (
            _is_drawn(own) == drawn and truth in (None, own.truth) and not _has_twins(own)
        )

    scalp = {channel.name for channel in state.recording.with_role(Role.SCALP)}
    for truth in dict.fromkeys(own.truth for own in results if own.truth):
        if truth in scalp:
            name, against = "scalp", f"the scalp lead {truth}"
            measured = "the extracted FECG, which is seen from elsewhere and so never equals it"
        else:
            name, against = "true FECG", f"the simulation's {truth}"
            measured = "what the method leaves of that same lead"
        yield _Column(
            f"PCC, {name}",
            f"The correlation, {_BAND}, of {against} with {measured}",
            _score("pcc", of(False, truth)),
        )
        yield _Column(
            f"PCC, {name} (network)",
            f"The correlation, {_BAND}, of {against} with a network's drawing of a scalp lead."
            " Compare it only among networks",
            _score("pcc", of(True, truth)),
        )
    alike = "How alike the method's own beats are in its FECG, as a ratio: "
    for heading, explanation, key in (
        ("SNRsvd", "the energy of their first singular component over the rest", "snr_svd"),
        ("SNRcor", "η / (1 − η), where η is their mean correlation", "snr_cor"),
    ):
        yield _Column(heading, alike + explanation, _score(key, of(False)))


def _notes(state: ReviewState, results: Sequence[Compared]) -> Iterator[str]:
    yield from (f"{own.warning}." for own in results if own.warning)
    yield from (f"{own.method} failed: {own.failure}" for own in results if own.failure)
    if not any(own.analysis for own in results):
        return
    reference = state.source.reference
    if not any(heart in reference for heart in FETUSES):
        only_hers = ", only the mother's" * (Heart.MATERNAL in reference)
        yield f"There is no Se, PPV or F1: the file has no fetal reference beats{only_hers}."
    else:
        pooled = ", of both twins together" * (Heart.FETAL_B in reference)
        yield f"Se, PPV and F1 are against the file's reference beats{pooled}, {_MATCHED}."
    if any(map(_is_drawn, results)):
        yield "A network has no SNR: it draws clean beats however noisy the leads are."
    if any(map(_has_twins, results)):
        yield "Each method chooses which twin is A, so a result with twins has no PCC or SNR."
    followed = "Every method follows your reassignments. " * bool(state.of_type(Assignment))
    yield f"{followed}Your beat edits play no part."
