"""Whether a method's models have seen a recording. It only warns, and never steers a result."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from fetoscope.base.errors import FetoscopeError
from fetoscope.extraction.methods import find_method
from fetoscope.formats.signature import Signature, full_signature, matches, signature_from_json
from fetoscope.system.resources import resource_path
from fetoscope.values.analysis import Value
from fetoscope.values.recording import Recording

PUBLIC_RECORDS = "public_records.json"
_MOTHERS_AND_NOISE = ("mitdb/", "nstdb/")
_OF_THE_VERDICTS = (*_MOTHERS_AND_NOISE, "ludb/")
# These records of the 2013 challenge are minutes of the labours in adfecgdb.
CUT_FROM = {
    f"cinc2013/{minute}": f"adfecgdb/{labour}"
    for labour, minutes in {
        "r01": ("a04", "a05", "a22"),
        "r04": ("a13", "a20", "a25"),
        "r07": ("a19", "a23", "a24"),
        "r08": ("a08", "a15", "a17"),
        "r10": ("a03", "a12", "a14"),
    }.items()
    for minute in minutes
}


def training_warning(recording: Recording, method: str, parameters: Mapping[str, Value]) -> str:
    """Empty unless the method's network, or the models that all methods share, saw these data."""
    weights = find_method(method).settings(parameters).get("weights")
    public, own = _public_records(), full_signature(recording)
    names = [name for name, signature in public.items() if matches(signature, own)]
    whole = [own, *(public[CUT_FROM[name]] for name in names if name in CUT_FROM)]
    if weights is not None:
        with suppress(FetoscopeError, AttributeError, TypeError, ValueError):  # an unreadable card
            seen = _seen_by(_card(method, str(weights)))
            if any(matches(stored, signature) for stored in seen for signature in whole):
                return (
                    f"The network of {method} was trained on this recording, so its results here"
                    " flatter it"
                )
    if any(name.startswith(_OF_THE_VERDICTS) for name in names):
        return (
            "The detectors and verdicts, which every method uses, were trained on cases made"
            " from this recording"
        )
    return ""


@cache
def _public_records() -> dict[str, Signature]:
    stored = json.loads(resource_path(PUBLIC_RECORDS).read_bytes())
    return {name: signature_from_json(signature) for name, signature in stored.items()}


def _card(method: str, weights: str) -> dict[str, Any]:
    from fetoscope.networks.weights import read_weights

    path = Path(weights) if weights else resource_path(f"weights/{method}.safetensors")
    return read_weights(path, method)[1]


def _seen_by(card: dict[str, Any]) -> Iterator[Signature]:
    """In any stage. An older card has only names, which serve for the public records."""
    if "signatures" in card:
        yield from map(signature_from_json, card["signatures"])
    else:
        plan, groups = card.get("plan", {}), card.get("subjects", {}).values()
        named = {f"{plan.get('recordings')}/{subject}" for group in groups for subject in group}
        for name, signature in _public_records().items():
            if name in named or (plan.get("public_data") and name.startswith(_MOTHERS_AND_NOISE)):
                yield signature
    if earlier := card.get("started_from"):
        yield from _seen_by(earlier)
