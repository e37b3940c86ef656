"""A stand-in for `machine.ADC`, with a Pico W's pin that is also its radio's clock."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def adc_class(setup: dict, machine: "Any") -> "Any":
    """Every pin that can be measured has `machine.pin_mv`, and every fourth read a spike."""
    has_radio = " W with " in setup["model"]
    analogue = range(26, 30) if setup["platform"] == "rp2" else range(32, 40)

    class ADC:
        ATTN_11DB = 3

        def __init__(self, pin: "Any", *, atten: int = 0) -> None:
            if pin.number not in analogue:
                raise ValueError("invalid pin")
            self._is_shared = has_radio and pin.number == 29
            self._top_mv = 3300 if setup["platform"] == "rp2" else 2450 if atten else 950
            self._reads = 0

        def read_uv(self) -> int:
            self._reads += 1
            if self._is_shared and (machine.takes_interrupts or not machine.Pin(25)()):
                return 0
            return 1000 * min(machine.pin_mv - 300 * (self._reads % 4 == 1), self._top_mv)

        def read_u16(self) -> int:
            return self.read_uv() * 65535 // 3_300_000

    return ADC
