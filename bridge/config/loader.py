"""The way in: a file, or its text, to settings."""

import json
import os
import socket
from pathlib import Path

from bridge.config.problems import Problems
from bridge.config.resolve import resolve
from bridge.config.text_file import clean_text, read_bytes
from bridge.config.tree import parse_tree
from bridge.patch.settings import Settings


def load(path: str | os.PathLike[str]) -> Settings:
    """Read and check a file. Raises ConfigError, which lists every mistake in it."""
    source = os.fspath(path)
    return loads(read_bytes(Path(path), Problems(source)), source)


def loads(data: bytes | str, source: str = "<text>") -> Settings:
    problems = Problems(source)
    saved = data if isinstance(data, bytes) else data.encode(errors="replace")
    return resolve(
        parse_tree(clean_text(saved, problems), problems), problems, socket.gethostname()
    )


def load_output(keys: dict[str, object]) -> Settings:
    """One output given as Python values, with the same checks as in a file."""
    return loads(json.dumps({"outputs": [keys]}, default=str, ensure_ascii=False), "output")
