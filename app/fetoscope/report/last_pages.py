"""The burden of arrhythmia, the evidence for each source, and how the report was made."""

from datetime import datetime

from fetoscope.report.pages import Pages
from fetoscope.report.sheet import BODY, BOLD, SMALL
from fetoscope.review.derived.edit_counts import edit_counts
from fetoscope.review.items import (
    Contraction,
    Detail,
    Labelling,
    Mark,
    Removal,
    Unreadable,
    Verdict,
)
from fetoscope.review.labels.agreement import agreements
from fetoscope.review.labels.opinions import PRESETS
from fetoscope.review.labels.placing import BeatLabels
from fetoscope.review.rhythm.burden import predicted_burden, rhythm_summary
from fetoscope.review.rhythm.patterns import ectopy, ectopy_rows
from fetoscope.review.state import MONITOR_TRACES
from fetoscope.review.words.evidence import evidence_rows
from fetoscope.values.attribution import Assignment
from fetoscope.version import __version__

_MOST_EDITS = 40


def draw_burden(pages: Pages) -> None:
    state = pages.state
    if state.is_monitor_trace or not (len(state.beats[state.fetus]) or pages.options.empty_pages):
        return
    pages.heading("Arrhythmia burden")
    rows = [("By the intervals", ": ".join(rhythm_summary(state)))]
    if counts := ectopy(state):
        rows += [
            (name, figure + f" ({basis})" * bool(basis))
            for name, figure, basis in ectopy_rows(counts)
            if counts.ectopic or figure != "0"
        ]
    labels = state.beats[state.fetus].all_labels
    rows.append(("Labelled by a person", _labelled(pages, labels)))
    if not pages.options.deidentified:
        rows += [("Agreement", str(pair)) for pair in agreements([labels])]
    if predicted := predicted_burden(state):
        rows.append(("Predicted by a model", ": ".join(predicted)))
    pages.table(rows, (42, 138), (BOLD, BODY))


def _labelled(pages: Pages, labels: BeatLabels) -> str:
    parts = [
        f"{label if label in PRESETS else pages.private(label, 'other')}: {n}"
        for label, n in labels.counts().most_common()
    ]
    if grouped := sum(n for case, n in labels.tally() if case.label and case.is_of_group):
        parts.append(f"{grouped} of these were labelled as groups, not one by one")
    if disputed := int(labels.disputed.sum()):
        parts.append(f"in dispute: {disputed}")
    return "; ".join(parts) or "no beats"


def draw_evidence(pages: Pages) -> None:
    if rows := evidence_rows(pages.state):
        where = "the monitor's channels" if pages.state.is_monitor_trace else "the leads"
        pages.heading("Whose beats these are", f"the evidence for each source in {where}")
        pages.table(rows, (42, 138), (BOLD, BODY))


def draw_provenance(pages: Pages) -> None:
    state, analysis = pages.state, pages.state.analysis
    pages.heading("Method and edits", keep_mm=25)
    rows = [("Recording", f"{pages.private(state.source.name + ', ')}{state.source.format}")]
    if analysis:
        settings = ", ".join(
            f"{name} {value}" for name, value in analysis.parameters.items() if value != ""
        )
        names = {view.fetus: f"fetal {view.letter}".strip() for view in state.fetuses}
        leads = (f"{name} {quality.fetal.mean():.2f}" for name, quality in analysis.quality.items())
        rows += [
            (
                "Method",
                f"{analysis.method} ({pages.private(settings, 'settings left out')}),"
                f" Fetoscope {analysis.software_version}",
            ),
            ("Leads and quality, 0 to 1", ", ".join([*leads, *analysis.chest_leads])),
            (
                "Beats",
                ", ".join(
                    f"{len(state.beats[heart])} {names.get(heart, heart)}" for heart in state.hearts
                ),
            ),
        ]
    elif state.is_monitor_trace:
        rows.append(("Method", "The heart rate is the monitor's own"))
    counts = (
        f"{name.replace('_', ' ')}: {count}" for name, count in edit_counts(state).items() if count
    )
    rows.append(("Manual edits", "; ".join(counts) or "none"))
    rows.append(
        ("Report", f"Fetoscope {__version__}" + pages.private(f", {datetime.now():%d %b %Y %H:%M}"))
    )
    pages.table(rows, (42, 138), (BOLD, BODY))
    edits = [
        entry
        for entry in state.audit
        if any(
            isinstance(
                i, Mark | Removal | Labelling | Unreadable | Contraction | Assignment | Verdict
            )
            or (isinstance(i, Detail) and i.key == MONITOR_TRACES)
            for i in (*entry.change.added, *entry.change.dropped)
        )
    ]
    if edits and not pages.options.deidentified:
        pages.y += 2
        if len(edits) > _MOST_EDITS:
            pages.paragraph(
                f"The last {_MOST_EDITS} of {len(edits)} edits; the review holds them all.", SMALL
            )
        trail = [
            (e.time[:16].replace("T", " "), e.user or "not named", e.change.summary)
            for e in edits[-_MOST_EDITS:]
        ]
        pages.table(trail, (26, 30, 124), (SMALL, SMALL, SMALL))
