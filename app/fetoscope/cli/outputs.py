"""The commands that write what was found: `report`, `export`, `classify` and `pressure`."""

from argparse import Namespace

import numpy as np

from fetoscope.base.errors import FetoscopeError
from fetoscope.cli.opening import analysed_state, opened_state, warn_of
from fetoscope.cli.terminal import say, shown_progress
from fetoscope.formats.writers.csv_files import write_table
from fetoscope.formats.writing import check_export_name, protect_sources
from fetoscope.pressure.model import PressureModel
from fetoscope.pressure.trend import CAUTION, analyse_ppg, calibrated
from fetoscope.report.options import ReportOptions
from fetoscope.review.derived.predictions import classify_beats, classify_fetuses
from fetoscope.review.derived.pulse import cuff_readings, ppg_channel
from fetoscope.review.exports.signals import export_signals
from fetoscope.review.rhythm.burden import kind_name
from fetoscope.review.state import LETTERS
from fetoscope.uterus.activity import uterine_leads
from fetoscope.values.recording import Heart


def report(options: Namespace) -> None:
    from fetoscope.report.pdf import build_report, save_report

    chosen = ReportOptions(
        options.paper,
        options.speed,
        options.partogram,
        options.deidentified,
        options.patient,
        options.empty_pages,
    )
    state = analysed_state(options)
    with shown_progress("Drawing") as progress:
        save_report(build_report(state, chosen, progress), state, options.out)
    warn_of(state)
    print(options.out)


def export(options: Namespace) -> None:
    check_export_name(options.out)
    state = opened_state(options)
    if uterine_leads(state.recording) or options.method:
        state = analysed_state(options)
    with shown_progress("Writing") as progress:
        export_signals(state, options.out, progress)
    warn_of(state)
    print(options.out)


def classify(options: Namespace) -> None:
    state = opened_state(options) if options.adult else analysed_state(options)
    protect_sources(options.out, state.source)
    with shown_progress("Classifying") as progress:
        if options.adult:
            made = {Heart.MATERNAL: classify_beats(state, Heart.MATERNAL, options.model, progress)}
        else:
            made = classify_fetuses(state, options.model, progress)
    twins = Heart.FETAL_B in made
    rows = (
        [*row, *[str(heart)] * twins, *([kind_name(own, beat)] if options.kinds else [])]
        for heart, own in made.items()
        for beat, row in enumerate(np.c_[own.times_s, own.chances].round(4).tolist())
    )
    heading = ("time_s", "p_abnormal", *["heart"] * twins, *["kind"] * options.kinds)
    write_table(options.out, heading, rows)
    warn_of(state)
    for heart, own in made.items():
        whose = f" of fetus {LETTERS[heart]}" if twins else ""
        print(
            f"{options.out}: the model takes {np.sum(own.chances >= 0.5)} of {len(own.chances)}"
            f" beats{whose} for abnormal"
        )


def pressure(options: Namespace) -> None:
    state, model = opened_state(options), PressureModel.load(options.model)
    protect_sources(options.out, state.source)
    with shown_progress("Estimating") as progress:
        pulse = analyse_ppg(ppg_channel(state.recording), model, progress)
    for cuff in options.cuff or ():
        if not calibrated(pulse, [cuff])[1]:
            raise FetoscopeError(f"there are no good pulses near the cuff reading at {cuff[0]:g} s")
    pressures_mmhg, _ = calibrated(pulse, [*cuff_readings(state), *(options.cuff or ())])
    good = np.isfinite(pressures_mmhg[:, 0])
    rows = np.c_[pulse.times_s.round(2), pressures_mmhg.round(1)][good]
    write_table(options.out, ("time_s", "systolic_mmhg", "diastolic_mmhg"), rows.tolist())
    say(
        "warning: the estimate is {}; its mean error without a cuff is {:g}/{:g} mmHg".format(
            CAUTION, *model.error_mmhg
        )
    )
    print(f"{options.out}: {good.sum()} of {len(good)} windows have good pulses")
