"""JSONPath as in RFC 9535, with its regular expressions run by RE2."""

from functools import lru_cache
from typing import Any, ClassVar

import re2
from jsonpath import JSONPathEnvironment, JSONPathError
from jsonpath.function_extensions import ExpressionType, FilterFunction

from gpoks.content.formats.limits import MAX_JSON_DEPTH
from gpoks.content.patterns import re2_options
from gpoks.errors import Kind, PollError


class _Regex(FilterFunction):
    arg_types: ClassVar = [ExpressionType.VALUE, ExpressionType.VALUE]
    return_type = ExpressionType.LOGICAL

    def __init__(self, method: str) -> None:
        self._method = method

    def __call__(self, value: object, pattern: object) -> bool:
        if not (isinstance(value, str) and isinstance(pattern, str)):
            return False
        try:
            return getattr(re2.compile(pattern, re2_options()), self._method)(value) is not None
        except (re2.error, UnicodeError):
            return False  # as the standard asks


class _Environment(JSONPathEnvironment):
    max_recursion_depth = MAX_JSON_DEPTH

    def setup_function_extensions(self) -> None:
        super().setup_function_extensions()
        standard = {name: self.function_extensions[name] for name in ("length", "count", "value")}
        self.function_extensions = standard | {"match": _Regex("fullmatch"), "search": _Regex("search")}


_ENVIRONMENT = _Environment(strict=True)


@lru_cache(maxsize=256)
def compile_jsonpath(path: str) -> Any:
    try:
        return _ENVIRONMENT.compile(path.strip())
    except (JSONPathError, RecursionError, OverflowError, ValueError) as error:
        cause = error.args[0] if isinstance(error, JSONPathError) else "it is too complex"
        raise ValueError(
            f"{path!r} is not valid JSONPath ({cause}); use RFC 9535 syntax, such as $.items[*].price"
        ) from None


def find(path: str, document: Any) -> list[Any]:
    if isinstance(document, str):  # the library would parse it as JSON once more
        return [document] if path.strip() == "$" else []
    try:
        return list(compile_jsonpath(path).findall(document))
    except (JSONPathError, RecursionError) as error:
        raise PollError(Kind.FILTER, f"jsonpath {path!r} failed ({error.args[0]}); correct it") from None
