"""What has gone wrong, kept in a file until a host has heard it."""

import os

from micropython import const

PATH = "/sparsimu.troubles"
_MOST = const(4)


class Troubles:
    """Each text begins with "the board". `note` sets `is_new`, for the node to clear."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        try:
            with open(PATH) as file:
                self.texts = file.read().splitlines()
        except (OSError, ValueError):
            pass
        self.is_new = bool(self.texts)

    def note(self, text: str, error: Exception | None = None) -> None:
        if error:
            text += f" ({type(error).__name__}: {error})".replace("\n", " ")
        if text in self.texts:
            return  # A fault that keeps coming back must not wear the flash out.
        self.texts, self.is_new = self.texts[1 - _MOST :] + [text], True
        try:
            with open(PATH, "w") as file:
                file.write("\n".join(self.texts))
        except OSError:
            pass

    def forget(self) -> None:
        self.texts = []
        try:
            os.remove(PATH)
        except OSError:
            pass
