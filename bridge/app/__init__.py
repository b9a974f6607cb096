"""A bridge and its page as one process: signals, reloading, systemd, and the host."""
