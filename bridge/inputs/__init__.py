"""A module for each protocol turns bytes into events. No I/O."""
