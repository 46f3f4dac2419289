"""Model files: safetensors, with a JSON card in the header. Loading one runs no code."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from torch import Tensor, nn

from fetoscope.base.errors import FetoscopeError
from fetoscope.networks.catalogue import Extractor
from fetoscope.networks.designs import new_generator
from fetoscope.networks.first_designs import first_generator
from fetoscope.system.files import atomic_write

FORMAT_VERSION = 2  # in version 1, an extraction network draws only a scalp lead
Card = dict[str, Any]


def write_weights(path: Path, tensors: Mapping[str, Tensor], card: Card) -> None:
    own = {name: tensor.detach().cpu().clone().contiguous() for name, tensor in tensors.items()}
    header = {"fetoscope": json.dumps(card | {"format_version": FORMAT_VERSION})}
    with atomic_write(path) as scratch:
        scratch.write_bytes(save(own, header))


def read_weights(path: Path, model: str) -> tuple[dict[str, Tensor], Card]:
    try:
        with safe_open(path, "pt") as file:
            card = json.loads((file.metadata() or {})["fetoscope"])
            version, holds = int(card["format_version"]), card["model"]
            tensors = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
    except FileNotFoundError as error:
        raise FetoscopeError(f"{path}: no such file") from error
    except (SafetensorError, OSError, KeyError, TypeError, ValueError) as error:
        raise FetoscopeError(f"{path}: is not a Fetoscope model file") from error
    if version > FORMAT_VERSION:
        raise FetoscopeError(f"{path}: was made by a newer Fetoscope; upgrade to use it")
    if holds != model:
        raise FetoscopeError(f"{path}: holds a model for {holds}, not {model}")
    if not all(tensor.isfinite().all() for tensor in tensors.values()):
        raise FetoscopeError(f"{path}: is damaged: some weights are not numbers")
    return tensors, card


def fill(network: nn.Module, tensors: Mapping[str, Tensor], path: Path) -> None:
    try:
        network.load_state_dict(tensors)
    except RuntimeError as error:
        raise FetoscopeError(f"{path}: its weights do not fit the network") from error


def load_generator(extractor: Extractor, path: Path) -> tuple[nn.Module, Card]:
    tensors, card = read_weights(path, extractor.name)
    if str(card.get("size")) not in extractor.sizes or not card.get("steps"):
        raise FetoscopeError(f"{path}: holds no trained network")
    build = first_generator if int(card["format_version"]) == 1 else new_generator
    generator = build(extractor, card["size"])
    fill(generator, tensors, path)
    return generator.eval(), card
