"""The work behind the installer's commands. The bridge itself needs none of it."""
