"""What anyone who quotes a figure must be told: at most one warning, first, and a few short remarks."""

from dataclasses import dataclass

WARNING = "Warning"  # no other module in use writes this word; a test holds that
WARNED_FROM = 0.05  # a figure that may be so far out has a warning


@dataclass(frozen=True)
class Notes:
    warnings: tuple[str, ...] = ()  # the gravest first. Each follows a colon, and says what to do
    remarks: tuple[str, ...] = ()
    problems: tuple[int, ...] = ()  # those that they name

    @classmethod
    def of(cls, warning: str = "", remark: str = "") -> "Notes":
        return cls((warning,) if warning else (), (remark,) if remark else ())

    def __add__(self, other: "Notes") -> "Notes":
        return Notes(self.warnings + other.warnings, self.remarks + other.remarks, self.problems + other.problems)

    @property
    def warning(self) -> str:
        if not self.warnings:
            return ""
        first, *others = dict.fromkeys(self.warnings)
        return " ".join([f"{WARNING}: {first}", *(other[0].upper() + other[1:] for other in others)])

    @property
    def text(self) -> str:
        return " ".join([self.warning, *dict.fromkeys(self.remarks)]).strip()


def is_warning(reason: str) -> bool:
    """Of a text that was stored."""
    return WARNING in reason


def heading(is_warned: bool) -> str:
    return WARNING if is_warned else "Notes"
