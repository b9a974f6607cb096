"""An xLights show folder to a patch. `show.py` is the way in."""
