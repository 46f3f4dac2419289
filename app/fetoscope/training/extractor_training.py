"""Train an extraction network: resumable, with early stopping, on a GPU where there is one."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import cast

import numpy as np
import torch

from fetoscope.base.errors import FetoscopeError
from fetoscope.base.progress import Progress, silent
from fetoscope.formats.signature import Signature
from fetoscope.networks import mca_fm
from fetoscope.networks.carrying_over import carry_over, imitation_loss
from fetoscope.networks.catalogue import Extractor, find_extractor
from fetoscope.networks.designs import new_generator, new_objective
from fetoscope.networks.first_designs import OneStreamFlow
from fetoscope.networks.lead_head import Drawing
from fetoscope.networks.lead_loss import lead_errors
from fetoscope.networks.objective import BaseObjective, Batch
from fetoscope.networks.weights import (
    FORMAT_VERSION,
    Card,
    fill,
    load_generator,
    read_weights,
    write_weights,
)
from fetoscope.training.batches import Windows, draw_batch
from fetoscope.training.calibration import calibrate_intervals
from fetoscope.training.public_records import mothers_and_noise, signature_of
from fetoscope.training.real_shapes import shape_records, split_shapes
from fetoscope.training.recorded_windows import Pair, RecordedWindows, read_pairs
from fetoscope.training.synthetic_windows import SyntheticWindows

_CHECKS = 20  # validations in a whole run
_HELD_BATCHES = 24
_PATIENCE = 8  # validations without improvement
_TAIL_SHARE = 0.15
_LEAD_ERROR_WEIGHT = 0.05
_IMITATING_SHARE = 0.85  # of the steps, in a run that starts from a one-stream MCA-FM


@dataclass(frozen=True)
class Plan:
    model: str
    size: str = "compact"
    steps: int = 2000
    learning_rate: float = 2e-3
    seed: int = 1
    recordings: Path | None = None  # without any, every window is simulated
    public_data: Path | None = None
    start_from: Path | None = None
    leave_out: tuple[str, ...] = ()
    validate_on_tails: bool = False  # for very few subjects: the end of each, not whole subjects
    adversarial: bool = True
    hearts: int = 1000
    bfloat16: bool = False  # faster where the processor has it, and much slower elsewhere


def checkpoint_path(out: Path) -> Path:
    return out.with_name(f"{out.name}.checkpoint")


@contextmanager
def _without_subnormals() -> Iterator[None]:
    """They slow training down. The switch is the processor's, so it must not outlast the run."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_without_subnormals()
def train_extractor(
    plan: Plan, out: Path, progress: Progress = silent, log: Callable[[str], None] = lambda _: None
) -> Card:
    """`out` always holds the best network so far. The same plan again resumes a broken run."""
    device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
    torch.manual_seed(plan.seed)
    objective, card = _starting_point(plan, checkpoint_path(out), log)
    extractor = find_extractor(plan.model).of_size(card["size"])
    objective.to(device)
    earlier = load_generator(extractor, plan.start_from)[0].to(device) if plan.start_from else None
    pairs = read_pairs(plan.recordings) if plan.recordings else []
    training, validation, card["subjects"] = _data(plan, pairs, extractor, lambda _: progress(0.0))
    card["signatures"] = _signatures(plan, pairs)
    del pairs  # the windows hold what they need of them
    rng = np.random.default_rng([plan.seed, 0, 1])
    held, calibrating = (
        [draw_batch(validation, extractor, rng, device) for _ in range(_HELD_BATCHES)]
        for _ in range(2)
    )
    while card["steps"] < plan.steps and card["stale_checks"] < _PATIENCE:
        step = card["steps"] = card["steps"] + 1
        progress(step / plan.steps)
        torch.manual_seed(plan.seed * 10**7 + step)  # so that a resumed run equals an unbroken one
        rng = np.random.default_rng([plan.seed, step])
        batch = draw_batch(training, extractor, rng, device)
        rate = plan.learning_rate * min(step / 40, 1, 0.02 + 1.6 * (1 - step / plan.steps))
        # No cache: a step casts the weights again after it has changed them.
        with torch.autocast(device.type, torch.bfloat16, plan.bfloat16, cache_enabled=False):
            if isinstance(earlier, OneStreamFlow) and step <= _IMITATING_SHARE * plan.steps:
                pupil = cast(mca_fm.Generator, objective.generator)
                objective.optimiser.descend(imitation_loss(earlier, pupil, batch.aecg), rate)
            else:
                objective.train().step(batch, rate, plan.adversarial)
        if step % max(plan.steps // _CHECKS, 1) == 0 or step == plan.steps:
            scalp, lead = _validation_errors(objective.generator.eval(), held)
            error = scalp + _LEAD_ERROR_WEIGHT * lead
            log(
                f"step {step} of {plan.steps}: validation error {error:.4f}"
                f" (scalp {scalp:.4f}, lead {lead:.3f})"
            )
            card["stale_checks"] += rate < plan.learning_rate  # a plateau at full rate is normal
            if error < card["validation_error"]:
                card.update(validation_error=error, stale_checks=0)
                calibrate_intervals(objective.generator, calibrating)
                write_weights(out, objective.generator.state_dict(), card)
            write_weights(checkpoint_path(out), objective.state_dict(), card)
    checkpoint_path(out).unlink(missing_ok=True)
    return card


def _starting_point(
    plan: Plan, checkpoint: Path, log: Callable[[str], None]
) -> tuple[BaseObjective, Card]:
    extractor = find_extractor(plan.model)
    # Folder names only: a model file is shared, and a full path may name a person.
    recipe = {k: v.name if isinstance(v, Path) else v for k, v in asdict(plan).items()}
    recipe["leave_out"] = list(plan.leave_out)
    card: Card = {"model": plan.model, "size": plan.size, "plan": recipe, "steps": 0}
    card.update(validation_error=math.inf, stale_checks=0)
    if plan.start_from:
        trained, earlier = load_generator(extractor, plan.start_from)
        card.update(size=earlier["size"], started_from=earlier)
        generator = new_generator(extractor, earlier["size"])
        if not carry_over(trained, generator):
            log(f"{plan.start_from.name} is of an earlier design: the new layers start untrained")
    else:
        generator = new_generator(extractor, plan.size)
    objective = new_objective(extractor, generator)
    if checkpoint.exists():
        tensors, card = read_weights(checkpoint, plan.model)
        if card["format_version"] != FORMAT_VERSION:
            raise FetoscopeError(
                f"{checkpoint}: is of an earlier design; train to another file, with --start-from"
                " that run's output"
            )
        if card.get("plan") != recipe:
            raise FetoscopeError(
                f"{checkpoint}: is from a run with other settings; repeat those, or delete it"
            )
        fill(objective, tensors, checkpoint)
    return objective, card


def split_pairs(pairs: list[Pair], plan: Plan) -> tuple[list[Pair], list[Pair]]:
    """For training and for validation. A subject that is left out is in neither."""
    subjects = sorted({pair.subject for pair in pairs})
    if unknown := set(plan.leave_out) - set(subjects):
        raise FetoscopeError(f"no subject is named {min(unknown)}; there are {', '.join(subjects)}")
    subjects = [subject for subject in subjects if subject not in plan.leave_out]
    pairs = [pair for pair in pairs if pair.subject in subjects]
    if len(subjects) < (1 if plan.validate_on_tails else 2):
        raise FetoscopeError("training needs two subjects, or one and --validate-on-tails")
    if plan.validate_on_tails:
        cuts = [(pair, round(pair.rows.shape[1] * (1 - _TAIL_SHARE))) for pair in pairs]
        return (
            [Pair(pair.subject, pair.rows[:, :cut]) for pair, cut in cuts],
            [Pair(pair.subject, pair.rows[:, cut:]) for pair, cut in cuts],
        )
    held = set(np.random.default_rng(plan.seed).permutation(subjects)[: max(len(subjects) // 5, 1)])
    return [p for p in pairs if p.subject not in held], [p for p in pairs if p.subject in held]


def _signatures(plan: Plan, pairs: list[Pair]) -> list[Signature]:
    """So that a score on any of these recordings can come with a warning."""
    folder = plan.public_data
    public = [*mothers_and_noise(folder), *shape_records(folder)] if folder else []
    own = (pair.signature for pair in pairs if pair.subject not in plan.leave_out)
    return [*own, *map(signature_of, public)]


def _data(
    plan: Plan, pairs: list[Pair], extractor: Extractor, progress: Progress
) -> tuple[list[Windows], list[Windows], dict[str, list[str]]]:
    split = split_pairs(pairs, plan) if pairs else None
    shapes, unseen_shapes = split_shapes(plan.public_data) if plan.public_data else ([], [])
    synthetic = SyntheticWindows(
        extractor, plan.public_data, plan.hearts, plan.seed, progress, shapes
    )
    unseen = SyntheticWindows(
        extractor,
        plan.public_data,
        max(plan.hearts // 8, 2),
        plan.seed + 1,
        progress,
        unseen_shapes,
    )
    if not split:
        return [synthetic], [unseen], {}
    training, validation = split
    return (
        [RecordedWindows(extractor, training, synthetic), synthetic],
        [RecordedWindows(extractor, validation, None), unseen],
        {
            "training": sorted({pair.subject for pair in training}),
            "validation": sorted({pair.subject for pair in validation}),
        },
    )


def _validation_errors(generator: Drawing, held: list[Batch]) -> tuple[float, float]:
    """The share of the scalp leads' energy that is not explained, and the leads' mean error."""
    missed = lead = 0.0
    with torch.no_grad():
        for batch in held:
            drawn = generator.draw(batch.aecg, batch.unfiltered)
            missed += float((drawn.scalp - batch.scalp).square().sum())
            lead += float(lead_errors(drawn.lead, batch).sum())
    energy = sum(float(batch.scalp.square().sum()) for batch in held)
    return missed / energy, lead / sum(int(batch.lead_is_known.sum()) for batch in held)
