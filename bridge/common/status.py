"""Snapshots and reports are plain data, ready for JSON."""

from typing import Any

Json = dict[str, Any]
