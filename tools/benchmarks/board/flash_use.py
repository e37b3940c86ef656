"""How much of a board's flash a deployed firmware takes, on real littlefs, and what that leaves."""

import json

from littlefs import LittleFS

from sparsimu import bundled
from sparsimu.boards import compiling, logs, modules
from sparsimu.profiles import profile
from tools.benchmarks.board.heap import EVERYTHING, WIFI

BLOCK_BYTES = 4096
BLOCKS = {"pico-w": 212, "pico": 352, "esp32": 512, "pico-2-w": 640, "pico-2": 768}
_RP2040_MPY = 4 << 10 | 3 << 8 | 6
_ROOT_BLOCKS = _FOLDER_BLOCKS = 2


def deployed_blocks() -> int:
    """Return the blocks, beside the root folder's, of a board with Wi-Fi and every option."""
    config = EVERYTHING | WIFI | {"settings": profile("day").as_dict()}
    firmware = compiling.for_board(modules.needed_sources(config), _RP2040_MPY)
    files = {f"lib/{name}": content for name, content in firmware.items()}
    files["main.py"] = (bundled.FIRMWARE / "main.py").read_bytes()
    files["sparsimu.json"] = files["sparsimu.spare"] = json.dumps(config).encode()
    volume = LittleFS(
        block_size=BLOCK_BYTES, block_count=128, read_size=32, prog_size=256, cache_size=1024
    )
    volume.mkdir("lib")
    for path, content in files.items():
        with volume.open(path, "wb") as file:
            file.write(content)
    return volume.used_block_count - _ROOT_BLOCKS


def main() -> None:
    used = deployed_blocks()
    print(f"Firmware and settings: {used * BLOCK_BYTES // 1000} kB")
    for board, blocks in BLOCKS.items():
        free_bytes = (blocks - used - _ROOT_BLOCKS - _FOLDER_BLOCKS) * BLOCK_BYTES
        room_bytes = logs.room_in(free_bytes)
        day_hours = 24 * room_bytes / logs.BYTES_AN_ORDINARY_DAY["day"]
        print(f"{board:9}{room_bytes // 1000:6,} kB of log: {day_hours:.1f} hours of `day`")


if __name__ == "__main__":
    main()
