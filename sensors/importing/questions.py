from typing import Any

from sensors.errors import InputError


class QuestionError(InputError):
    """A refusal that an option settles. With `likely`, options that answer it, the file's next question is found."""

    def __init__(self, message: str, likely: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.likely = likely or {}
