"""Comparing recorded JSON with today's."""


def differences(released, today, where=""):
    """What `today` lacks or has altered. Its objects may have more keys; its lists must be as long."""
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            place = f"{where} {key}".strip()
            yield from differences(value, today[key], place) if key in today else [f"{place}: is gone"]
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        for index, (old, new) in enumerate(zip(released, today, strict=True)):
            yield from differences(old, new, f"{where}[{index}]")
    elif released != today or isinstance(released, bool) != isinstance(today, bool):
        yield f"{where}: was {released!r}, is {today!r}"


def assert_none(problems):
    """Fails with every problem on a line of its own, which a comparison with [] would cut short."""
    problems = list(problems)
    assert not problems, "\n".join(["", *problems])
