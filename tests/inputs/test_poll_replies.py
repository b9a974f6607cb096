from bridge.inputs.artnet import poll_replies
from bridge.inputs.events import Poll


def replies(universes, poll=None, name="Lobby"):
    return poll_replies(poll or Poll(), name, "10.1.2.3", 6454, universes, live={0x123})


def listed(reply):
    return [reply[18] << 8 | reply[19] << 4 | low for low in reply[190 : 190 + reply[173]]]


def test_the_fields_stand_where_art_net_4_puts_them():
    (reply,) = replies([0x123])
    assert len(reply) == 239
    assert reply[:16] == b"Art-Net\0\x00\x21" + bytes([10, 1, 2, 3, 0x36, 0x19])
    assert reply[18:22] == bytes([0x01, 0x02, 0x00, 0xFF])  # net, subnet, OEM
    assert reply[24:26] == bytes([0xF0, 0x7F])  # ESTA, low byte first
    assert reply[26:44] == b"Lobby".ljust(18, b"\0")
    assert reply[172:178] == bytes([0, 1, 0x80, 0, 0, 0])  # one port, which outputs DMX
    assert reply[182:194] == bytes([0x80, 0, 0, 0, 3, 0, 0, 0, 0x23, 0, 0, 0])  # state, SwIn, SwOut
    assert reply[207:213] == bytes([10, 1, 2, 3, 1, 0x08])  # bind address and index, status 2


def test_a_long_name_stays_terminated():
    (reply,) = replies([1], name="é" * 100)
    assert reply[43] == reply[107] == 0


def test_each_universe_has_its_own_reply_while_bind_indexes_last():
    answers = replies(range(255))
    assert [(reply[211], listed(reply)) for reply in answers] == [(n + 1, [n]) for n in range(255)]


def test_beyond_255_universes_share_replies_within_a_subnet():
    answers = replies(range(3, 603))
    assert [number for reply in answers for number in listed(reply)] == list(range(3, 603))
    assert [reply[211] for reply in answers] == list(range(1, len(answers) + 1))


def test_a_targeted_poll_gets_only_its_range():
    assert [listed(reply) for reply in replies(range(10), Poll(4, 5))] == [[4], [5]]
