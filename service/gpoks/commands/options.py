"""Settings as command-line flags."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from gpoks import logs
from gpoks.settings import Settings, SettingsError, load_settings

Command = TypeVar("Command", bound=Callable[..., Any])


def setting_flags(*names: str) -> Callable[[Command], Command]:
    """Add a flag for each named setting, or for every setting."""

    def decorate(command: Command) -> Command:
        for name in reversed(names or list(Settings.model_fields)):
            flag = "--" + name.replace("_", "-")
            command = click.option(flag, metavar="VALUE", help=Settings.model_fields[name].description)(
                command
            )
        return command

    return decorate


def configure(flags: dict[str, Any]) -> Settings:
    """Read the settings and set up logging, or stop with a message."""
    try:
        settings = load_settings(**flags)
    except SettingsError as error:
        raise click.ClickException(str(error)) from None
    logs.configure(settings.log_level, settings.log_format)
    return settings
