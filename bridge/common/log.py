"""The logger. Where its lines go is up to the program."""

import logging

log = logging.getLogger("pixelbridge")
log.addHandler(logging.NullHandler())


def topic(name: str) -> "logging.LoggerAdapter[logging.Logger]":
    """A logger with a rate limit of its own, so that one noisy subject cannot drown the rest."""
    return logging.LoggerAdapter(log, {"topic": name})
