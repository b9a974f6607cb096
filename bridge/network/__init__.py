"""Sockets, multicast groups and interfaces."""
