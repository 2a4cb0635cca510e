"""Durations, written with a unit or as SLURM writes them."""

import re
from decimal import Decimal

_SECONDS = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), Decimal("0.001")),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), Decimal(1)),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), Decimal(60)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), Decimal(3_600)),
    **dict.fromkeys(("d", "day", "days"), Decimal(86_400)),
}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?"
_TERM = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")


def parse_duration(value: object) -> float:
    """Return seconds. With colons it is M:S or H:M:S, and after days it is D-H, D-H:M or D-H:M:S."""
    text = str(value).strip().lower()
    if re.fullmatch(_NUMBER, text):
        raise ValueError(f"{text} needs a unit, since SLURM would take it as minutes: write {text}s or {text}m")
    if clock := re.fullmatch(r"(?:(\d{1,9})-)?(\d{1,9}(?::\d{1,9}){0,2})", text):
        parts = [int(part) for part in clock[2].split(":")]
        units = (3_600, 60, 1) if clock[1] or len(parts) == 3 else (60, 1)
        return float(int(clock[1] or 0) * 86_400 + sum(part * unit for part, unit in zip(parts, units, strict=False)))
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text) or any(unit not in _SECONDS for _, unit in terms):
        raise ValueError(f"{value!r} is not a duration such as 90s, 15m, 1:30:00 or 2-00:00:00")
    return float(sum(Decimal(number) * _SECONDS[unit] for number, unit in terms))


def format_duration(seconds: float) -> str:
    """Return a duration for people to read."""
    if seconds < 99.5:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5_400 else f"{seconds / 3_600:.1f} h"
