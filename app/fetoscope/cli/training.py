"""The command `train`."""

from argparse import Namespace
from pathlib import Path

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress
from fetoscope.cli.options.research import DETECTORS, EXTRACTORS
from fetoscope.cli.terminal import say, shown_progress
from fetoscope.formats.folders import recordings_in
from fetoscope.system.processes import usable_cores
from fetoscope.system.resources import resource_path

_ENDINGS = {"pressure": ".json", "beat-verdict": ".npz", "source-verdict": ".npz"}


def train(options: Namespace) -> None:
    # Only a model's own ending, so that a slip cannot replace a recording.
    if options.out.suffix != (ending := _ENDINGS.get(options.model, ".safetensors")):
        raise FetoscopeError(f"{options.out}: the name must end in {ending}")
    if options.data is None and options.model not in EXTRACTORS:
        raise FetoscopeError(f"training {options.model} needs a folder of data")
    if options.logarithmic and options.model != "pressure":
        raise FetoscopeError(f"--logarithmic is for a pressure model, not {options.model}")
    trainer = {
        "beat-classifier": _classifier,
        "pressure": _pressure,
        "beat-verdict": _verdict,
        "source-verdict": _verdict,
    } | dict.fromkeys(DETECTORS, _detector)
    with shown_progress("Training") as progress:
        outcome = trainer.get(options.model, _extractor)(options, progress)
    print(f"{options.out}: {outcome}")


def _extractor(options: Namespace, progress: Progress) -> str:
    from fetoscope.training.extractor_training import Plan, train_extractor

    start = options.start_from and Path(options.start_from)
    if options.start_from == "shipped":
        start = resource_path(f"weights/{options.model}.safetensors")
    plan = Plan(
        model=options.model,
        size=options.size,
        steps=options.steps or Plan.steps,
        learning_rate=options.learning_rate or Plan.learning_rate,
        seed=options.seed,
        recordings=options.data,
        public_data=options.public_data,
        start_from=start,
        leave_out=options.leave_out,
        validate_on_tails=options.validate_on_tails,
        adversarial=not options.paired_only,
        hearts=max(options.simulated_hearts or Plan.hearts, 2),
        bfloat16=options.bfloat16,
    )
    card = train_extractor(plan, options.out, progress, say)
    return f"validation error {card['validation_error']:.4f} after {card['steps']} steps"


def _classifier(options: Namespace, progress: Progress) -> str:
    from fetoscope.training.classifier_training import STEPS, train_classifier

    paths = recordings_in(options.data)
    if unknown := set(options.leave_out) - {path.stem for path in paths}:
        raise FetoscopeError(f"{options.data}: has no recording {min(unknown)} to leave out")
    paths = [path for path in paths if path.stem not in options.leave_out]
    train_classifier(paths, options.out, options.steps or STEPS, options.seed, progress)
    return f"from {len(paths)} patients"


def _pressure(options: Namespace, progress: Progress) -> str:
    from fetoscope.training.pressure_training import train_pressure

    model = train_pressure(options.data, options.out, progress, options.logarithmic)
    return "mean error {:g}/{:g} mmHg on subjects left out".format(*model.error_mmhg)


def _detector(options: Namespace, progress: Progress) -> str:
    from fetoscope.training.detector.fitting import DEFAULT_STEPS, train_detector

    (design,) = (design for design in DEFAULT_STEPS if design.name == options.model)
    steps = options.steps or DEFAULT_STEPS[design]
    card = train_detector(design, options.data, options.out, steps, options.seed, progress)
    return f"training loss {card['training_loss']:.4f} after {steps} steps"


def _verdict(options: Namespace, progress: Progress) -> str:
    from fetoscope.training.verdict_training import VERDICTS, train_verdict

    verdict = VERDICTS[options.model]
    cases = options.steps or verdict.cases
    train_verdict(verdict, options.data, options.out, cases, usable_cores(), progress)
    return f"from {cases} random cases"
