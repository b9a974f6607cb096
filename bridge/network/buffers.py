"""How large a receive buffer a show needs, and how to get it."""

KERNEL_BYTES_PER_PACKET = 1280  # of receive buffer, for a full universe; some drivers take more
_FRAMES_OF_BUFFER = 8
LEAST_BUFFER = 1 << 20


def wanted_buffer(universes: int) -> int:
    return max(LEAST_BUFFER, universes * KERNEL_BYTES_PER_PACKET * _FRAMES_OF_BUFFER)


def buffer_advice(granted: int, universes: int) -> str | None:
    """How to raise a receive buffer that holds less than two frames."""
    if granted >= 2 * universes * KERNEL_BYTES_PER_PACKET:
        return None
    return (
        f"the receive buffer holds about {granted // KERNEL_BYTES_PER_PACKET} packets, and a frame "
        f"is {universes}; {buffer_fix(universes)}"
    )


def buffer_fix(universes: int) -> str:
    return (
        f"run `echo net.core.rmem_max={max(8 << 20, wanted_buffer(universes))} | sudo tee "
        "/etc/sysctl.d/60-pixelbridge.conf && sudo sysctl --system`, and restart the bridge"
    )
