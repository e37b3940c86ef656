"""A home's Wi-Fi network, and the ways in which it lets a board down."""


class Router:
    """`address` is what it hands out, and `port` replaces the one that the board listens on.

    Args:
        neighbours: The names of other networks in range.
        dhcp_ms: How long an address takes, or None for never.
        isolates: Keep its clients apart, as a guest network does.
        refusals: How often it turns the right password down.
        says_why: Without this, an ESP32 with a wrong password only ever says that it is joining.
    """

    def __init__(
        self,
        *,
        ssid: str = "home",
        password: str = "correct horse",
        address: str = "127.0.0.1",
        port: int | None = None,
        neighbours: "list[str] | None" = None,
        is_5_ghz: bool = False,
        is_hidden: bool = False,
        is_wpa3: bool = False,
        dhcp_ms: int | None = 1000,
        isolates: bool = False,
        refusals: int = 0,
        says_why: bool = True,
        signal_dbm: int = -55,
    ) -> None:
        self.ssid, self.password, self.address, self.port = ssid, password, address, port
        self.neighbours = neighbours or []
        self.is_5_ghz, self.is_hidden, self.is_wpa3 = is_5_ghz, is_hidden, is_wpa3
        self.dhcp_ms, self.isolates, self.signal_dbm = dhcp_ms, isolates, signal_dbm
        self.refusals, self.says_why = refusals, says_why
        self.is_on = True
        self.breaks = 0
        self.is_break_noticed = True

    def is_heard_as(self, ssid: str) -> bool:
        return self.is_on and ssid == self.ssid and not self.is_5_ghz

    def admits(self, password: str, *, with_wpa3: bool) -> bool:
        self.refusals -= 1
        return self.refusals < 0 and password == self.password and (with_wpa3 or not self.is_wpa3)

    def drop_clients(self, *, noticed: bool) -> None:
        """Unless it is `noticed`, a client's radio goes on saying that it is connected."""
        self.breaks += 1
        self.is_break_noticed = noticed
