"""Keeps this computer in the multicast groups of any number of universes."""

import contextlib
import errno
import socket
import struct
import sys
from collections.abc import Iterable

from bridge.inputs.sacn import multicast_group
from bridge.network.interfaces import Interface

_Membership = tuple[Interface, int]


class Memberships:
    """Linux allows 20 groups a socket, but lets any wildcard socket hear them. So idle sockets
    hold the memberships there. Other systems need them on the socket that reads.
    """

    def __init__(self) -> None:
        self._holders: dict[_Membership, socket.socket] = {}
        self._own: dict[socket.socket, int] = {}  # with the number of groups that each holds

    def update(
        self, interfaces: list[Interface], universes: Iterable[int], reader: socket.socket
    ) -> str | None:
        """Join and leave to match. Returns a problem in words, if some group was not joined."""
        wanted = {(interface, universe) for universe in universes for interface in interfaces}
        for membership in self._holders.keys() - wanted:
            self._leave(membership)
        problem = None
        for membership in sorted(wanted - self._holders.keys()):
            try:
                self._join(membership, reader)
            except OSError as error:
                problem = (
                    f"cannot join every sACN multicast group on {membership[0].name} "
                    f"({error.strerror}); list the lighting network under `interfaces`, or have "
                    "the console send unicast"
                )
        return problem

    def _join(self, membership: _Membership, reader: socket.socket) -> None:
        holder = reader
        if sys.platform == "linux":
            holder = next(reversed(self._own), None) or self._new_holder()
        try:
            _change(holder, socket.IP_ADD_MEMBERSHIP, membership)
        except OSError as error:
            is_full = error.errno in (errno.ENOBUFS, errno.ENOMEM)
            if not (is_full and self._own.get(holder)):
                raise
            holder = self._new_holder()
            _change(holder, socket.IP_ADD_MEMBERSHIP, membership)
        self._holders[membership] = holder
        if holder in self._own:
            self._own[holder] += 1

    def _new_holder(self) -> socket.socket:
        holder = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._own[holder] = 0
        return holder

    def _leave(self, membership: _Membership) -> None:
        holder = self._holders.pop(membership)
        with contextlib.suppress(OSError):  # the interface may be gone
            _change(holder, socket.IP_DROP_MEMBERSHIP, membership)
        if holder in self._own:
            self._own[holder] -= 1
            if not self._own[holder]:
                del self._own[holder]
                holder.close()

    def close(self) -> None:
        for holder in self._own:
            holder.close()
        self._own.clear()
        self._holders.clear()


def _change(holder: socket.socket, option: int, membership: _Membership) -> None:
    interface, universe = membership
    request = socket.inet_aton(multicast_group(universe)) + socket.inet_aton(interface.address)
    if sys.platform == "linux":
        request += struct.pack("i", interface.number)  # by index, which needs no route
    holder.setsockopt(socket.IPPROTO_IP, option, request)
