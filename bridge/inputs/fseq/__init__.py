"""FSEQ, the show files of xLights and FPP. The caller opens the file, and handles its OSError."""

from bridge.inputs.fseq.errors import FseqError
from bridge.inputs.fseq.header import Block, Header, read_header
from bridge.inputs.fseq.reader import FrameReader, verify
from bridge.inputs.fseq.recording import Recording

__all__ = ["Block", "FrameReader", "FseqError", "Header", "Recording", "read_header", "verify"]
