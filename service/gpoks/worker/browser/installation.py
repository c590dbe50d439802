"""Whether this machine can render, and what to do if it cannot."""

import shutil
from importlib.util import find_spec

from gpoks.errors import Kind, PollError

INSTALL = "pip install 'gpoks[browser]' && apt-get install chromium"
_PROGRAMS = "chromium", "chromium-browser", "google-chrome-stable", "google-chrome", "chromium-headless-shell"


def unavailable(cause: str) -> PollError:
    return PollError(Kind.BROWSER, cause)


def find_chromium(setting: str | None) -> str:
    """The path of the program. Raises PollError with the command that installs what is missing."""
    if not (find_spec("playwright") and find_spec("psutil")):
        raise unavailable(f"browser is set, but the browser extra is not installed; run: {INSTALL}")
    if path := next(filter(None, map(shutil.which, [setting] if setting else _PROGRAMS)), None):
        return path
    cause = f"GPOKS_BROWSER ({setting}) is not a program" if setting else "there is no Chromium on PATH"
    raise unavailable(f"browser is set, but {cause}; name one in GPOKS_BROWSER, or run: {INSTALL}")


def can_render(setting: str | None) -> bool:
    try:
        find_chromium(setting)
    except PollError:
        return False
    return True
