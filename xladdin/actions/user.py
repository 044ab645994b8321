"""The person who started an action."""

from typing import Protocol


class User(Protocol):
    def agrees(self, question: str) -> bool: ...

    def progress(self, text: str) -> None:
        """What is being done now."""
