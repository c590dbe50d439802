import shutil

import pytest


def program(name):
    """The path of a program that a test needs; the test is skipped without it."""
    return shutil.which(name) or pytest.skip(f"{name} is not installed")
