"""Pretrained sentence encoders, run on this machine through ONNX Runtime."""

import json
import os
import sys
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..messages import Message, MessageError
from .ngrams import Floats

SHORT_NAMES = {
    "multilingual": "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
    "english": "Xenova/all-MiniLM-L6-v2",
}
_NETWORKS = ("onnx/model.onnx", "model.onnx", "onnx/model_quantized.onnx", "model_quantized.onnx")
_TOKENIZER, _POOLING = "tokenizer.json", "1_Pooling/config.json"
_MOST_TOKENS, _BATCH = 128, 32
_LOADING = threading.Lock()


class EncoderError(MessageError):
    """A text model cannot be used. The message says why, and becomes part of a note."""


class Encoder(Protocol):
    """Turns texts into vectors that are close if the texts mean the same."""

    name: str
    """The name on the model hub, or the full path of the folder."""
    mark: str
    """A hash of the network's file, which identifies the model wherever it is stored."""

    def encode(self, texts: Sequence[str]) -> Floats:
        """Return a unit vector for each text, as the rows of a matrix."""


class OnnxEncoder:
    """An `Encoder` made from an ONNX network, its tokenizer and its pooling settings."""

    def __init__(self, name: str, network: Path, tokenizer: Path, pooling: Path | None) -> None:
        import onnxruntime
        from tokenizers import Tokenizer

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.log_severity_level = 4
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        self._session = onnxruntime.InferenceSession(network, options, ["CPUExecutionProvider"])
        loaded: Any = Tokenizer.from_file(str(tokenizer))
        # From its version 1 on, the library encodes only with a compiled tokenizer.
        self._tokenizer = loaded.compile() if hasattr(loaded, "compile") else loaded
        self._first_token = bool(
            pooling and json.loads(pooling.read_bytes()).get("pooling_mode_cls_token")
        )
        self.name, self.mark = name, _mark(network)
        self.encode(["a network that cannot run fails here"])

    def encode(self, texts: Sequence[str]) -> Floats:
        """Return a unit vector for each text. Texts are batched by length, so none is padded."""
        by_length: dict[int, dict[int, list[int]]] = {}
        for place, text in enumerate(texts):
            tokens = self._tokens(text)
            by_length.setdefault(len(tokens), {})[place] = tokens
        rows: dict[int, Any] = {}
        for group in by_length.values():
            places = list(group)
            for start in range(0, len(places), _BATCH):
                batch = places[start : start + _BATCH]
                rows.update(zip(batch, self._run([group[place] for place in batch]), strict=True))
        vectors = np.array([rows[place] for place in range(len(texts))], np.float64)
        vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
        return vectors

    def _tokens(self, text: str) -> list[int]:
        found = self._tokenizer.encode(text.encode(errors="replace").decode())
        ids = [id for id, real in zip(found.ids, found.attention_mask, strict=True) if real] or [0]
        return ids if len(ids) <= _MOST_TOKENS else [*ids[: _MOST_TOKENS - 1], ids[-1]]

    def _run(self, tokens: list[list[int]]) -> Any:
        ids = np.array(tokens, np.int64)
        known = {"input_ids": ids, "attention_mask": ids * 0 + 1, "token_type_ids": ids * 0}
        inputs = {input.name: known[input.name] for input in self._session.get_inputs()}
        outputs = [output.name for output in self._session.get_outputs()]
        wanted = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]
        (states,) = self._session.run([wanted], inputs)
        if states.ndim == 2:
            return states
        return states[:, 0] if self._first_token else states.mean(axis=1)


def _mark(network: Path) -> str:
    """Return a fingerprint of a model file.

    Only samples are hashed, since reading the whole file would delay a session.
    """
    digest, size = sha256(), network.stat().st_size
    with network.open("rb") as file:
        for start in range(0, size, max(size // 256, 4096)):
            file.seek(start)
            digest.update(file.read(4096))
    return digest.hexdigest()[:16]


def load_encoder(name: str, download: bool) -> Encoder:
    """Load an encoder from a folder or the model hub's cache. Raises EncoderError.

    The hub itself is contacted only if `download` is set.
    """
    if not all(map(find_spec, ("onnxruntime", "tokenizers", "huggingface_hub"))):
        raise EncoderError(Message("text_model.no_extra"))
    with _LOADING:
        try:
            return _loaded(*_files(name, download))
        except EncoderError:
            raise
        except Exception as error:  # these libraries raise plain Exception for a damaged file
            reason = " ".join(str(error).split())[:200].rstrip(".")
            raise EncoderError(Message("text_model.unreadable", error=reason)) from error


@lru_cache(maxsize=2)
def _loaded(name: str, network: Path, tokenizer: Path, pooling: Path | None) -> Encoder:
    return OnnxEncoder(name, network, tokenizer, pooling)


def _files(name: str, download: bool) -> tuple[str, Path, Path, Path | None]:
    folder = Path(os.path.expanduser(name))
    if name not in SHORT_NAMES and folder.is_dir():
        if found := _found(lambda file: folder / file if (folder / file).is_file() else None):
            return str(folder.resolve()), *found
        raise EncoderError(Message("text_model.incomplete", tokenizer=_TOKENIZER))
    name = SHORT_NAMES.get(name, name)
    if name.count("/") != 1 or name[0] in "./~" or "\\" in name or ":" in name:
        raise EncoderError(Message("text_model.no_folder"))
    if found := _found(lambda file: _cached(name, file)):
        return name, *found
    if not download:
        raise EncoderError(Message("text_model.not_here"))
    print(f"Downloading the text model {name} from the model hub.", file=sys.stderr)
    if found := _found(lambda file: _downloaded(name, file)):
        return name, *found
    raise EncoderError(Message("text_model.not_on_hub"))


def _found(fetch: Callable[[str], Path | None]) -> tuple[Path, Path, Path | None] | None:
    if not (tokenizer := fetch(_TOKENIZER)):
        return None
    pooling = fetch(_POOLING)  # before the network, so that a cached network means all is there
    network = next(filter(None, map(fetch, _NETWORKS)), None)
    return (network, tokenizer, pooling) if network else None


def _cached(name: str, file: str) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    path = try_to_load_from_cache(name, file)
    return Path(path) if isinstance(path, str) else None


def _downloaded(name: str, file: str) -> Path | None:
    """Download one file from the model hub, or return None. May show a progress bar."""
    from huggingface_hub import hf_hub_download

    try:
        return Path(hf_hub_download(name, file))
    except Exception:  # the errors depend on the client's version and its HTTP library
        return None
