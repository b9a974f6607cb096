"""Failures that are explained to the user in words, never as a traceback."""


class BridgeError(Exception):
    """Something failed at run time. The message names the cause and the fix."""
