"""This computer's IPv4 addresses."""

import contextlib
import socket
import sys
from ipaddress import IPv4Network
from typing import NamedTuple

import ifaddr

from bridge.patch.inputs import ANY_ADDRESS, Input

_LINK_AND_IPV4_ADDRESS_NEWS = 0x11  # RTMGRP_LINK | RTMGRP_IPV4_IFADDR
_MOST_NEWS = 1000


class Interface(NamedTuple):
    name: str
    number: int  # the kernel's index, which is new when an interface is replaced
    address: str
    prefix: int

    @property
    def network(self) -> IPv4Network:
        return IPv4Network((self.address, self.prefix), strict=False)


def list_interfaces() -> list[Interface]:
    return sorted(
        Interface(adapter.nice_name, adapter.index or 0, ip.ip, ip.network_prefix)
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
        if isinstance(ip.ip, str)
    )


def interface_of(address: str, interfaces: list[Interface]) -> Interface | None:
    """The interface that has an address, or else one whose network holds it."""
    owners = [each for each in interfaces if each.address == address]
    owners += [each for each in interfaces if IPv4Network(address).subnet_of(each.network)]
    return owners[0] if owners else None


def multicast_interfaces(input_: Input, interfaces: list[Interface]) -> list[Interface]:
    """Where an input joins its groups: one entry an interface."""
    if input_.interfaces:
        chosen = [each for each in interfaces if {each.name, each.address} & set(input_.interfaces)]
    elif input_.bind != ANY_ADDRESS:
        chosen = [home] if (home := interface_of(input_.bind, interfaces)) else []
    else:
        chosen = interfaces
    return list({each.number: each for each in chosen}.values())


def address_towards(peer: str) -> str:
    """The address of ours that a peer would see. Sends nothing. Raises OSError with no route."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((peer, 9))
        address: str = probe.getsockname()[0]
        return address


def own_addresses() -> list[str]:
    """The addresses at which a console finds this computer: loopback only if there is no other."""
    real = [each.address for each in list_interfaces() if not each.network.is_loopback]
    return real or ["127.0.0.1"]


class InterfaceNews:
    """Says when the interfaces may have changed, which is far cheaper than listing them."""

    def __init__(self) -> None:
        self._netlink: socket.socket | None = None
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                netlink = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
                netlink.bind((0, _LINK_AND_IPV4_ADDRESS_NEWS))
                netlink.setblocking(False)
                self._netlink = netlink

    def has_news(self) -> bool:
        if self._netlink is None:
            return True
        for count in range(_MOST_NEWS):
            try:
                self._netlink.recv(1)
            except BlockingIOError:
                return count > 0
            except OSError:
                continue  # there was more news than the socket could hold
        return True

    def close(self) -> None:
        if self._netlink:
            self._netlink.close()
