"""Which Raspberry Pi this is, if any."""

import re
from pathlib import Path


def pi_model(root: Path = Path("/")) -> str:
    """Such as "Raspberry Pi 4 Model B Rev 1.4"; empty on any other computer."""
    try:
        model = (root / "proc/device-tree/model").read_text(errors="replace").rstrip("\0\n")
    except OSError:
        return ""
    return model if "Raspberry Pi" in model else ""


def is_pi_5(model: str) -> bool:
    return bool(re.search(r"Raspberry Pi (Compute Module )?5", model))


def is_boot_eeprom(device: str) -> bool:
    return device.startswith("/dev/spidev10.") and is_pi_5(pi_model())
