"""What a client of the released OpenAPI document would miss in today's."""

import math

_PROSE = {"description", "examples", "info", "summary", "tags", "title"}
_UPPER_LIMITS = "maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"
_LOWER_LIMITS = "minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"
# A field that these leave out has always kept its stored value, so the defaults that they listed were untrue.
_KEEP_STORED_VALUES = "PATCH /v1/resources/{id}", "POST /v1/resources/{id}/preview"


def without_prose(node, holds_names=False):
    """A field may itself be called `tags` or `title`, so the keys under `properties` all stay."""
    if isinstance(node, list):
        return [without_prose(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: without_prose(value, key == "properties" and not holds_names)
        for key, value in node.items()
        if holds_names or key not in _PROSE
    }


def breaks(released, today):
    for path, operations in released["paths"].items():
        for method, old in operations.items():
            where = f"{method.upper()} {path}"
            if (new := today["paths"].get(path, {}).get(method)) is None:
                yield f"{where}: is gone"
                continue
            # Generated clients name their functions after it.
            if old["operationId"] != new.get("operationId"):
                yield f"{where}: its operationId was {old['operationId']}"
            if new.get("security", today.get("security")) and not old.get("security", released["security"]):
                yield f"{where}: a token is newly required"
            schemas = _Schemas(released, today, is_request=True, keeps_stored=where in _KEEP_STORED_VALUES)
            yield from _request(old, new, schemas, where)
            yield from _responses(old, new, _Schemas(released, today, is_request=False), where)


def _request(old, new, schemas, where):
    yield from schemas.breaks(_parameters(old), _parameters(new), where)
    old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
    if new_body.get("required") and not old_body.get("required"):
        yield f"{where} body: is newly required"
    yield from _content(old_body, new_body, schemas, f"{where} body")


def _parameters(operation):
    """As the schema of one object, so that they are compared as fields are."""
    named = {f"{item['in']}:{item['name']}": item for item in operation.get("parameters", [])}
    return {
        "type": "object",
        "properties": {name: item["schema"] for name, item in named.items()},
        "required": [name for name, item in named.items() if item.get("required")],
    }


def _responses(old, new, schemas, where):
    for status, response in old["responses"].items():
        if status in new["responses"]:
            yield from _content(response, new["responses"][status], schemas, f"{where} {status}")
        else:
            yield f"{where} {status}: is gone"


def _content(old, new, schemas, where):
    for media_type, content in old.get("content", {}).items():
        if (current := new.get("content", {}).get(media_type)) is None:
            yield f"{where} {media_type}: is gone"
        else:
            yield from schemas.breaks(content.get("schema", {}), current.get("schema", {}), where)


def _alternatives(schema, document):
    """The forms that a value may take, each with no reference and at most one type."""
    if "$ref" in schema:
        return _alternatives(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return [form for option in options for form in _alternatives(option, document)]
    if isinstance(schema.get("type"), list):
        return [schema | {"type": name} for name in schema["type"]]
    return [schema | {"enum": [schema["const"]]} if "const" in schema else schema]


class _Schemas:
    """Compares schemas of requests, which may only allow more, or of responses, which may only say more."""

    def __init__(self, released, today, is_request, keeps_stored=False):
        self._has_defaults = is_request and not keeps_stored
        self._released, self._today, self._is_request = released, today, is_request

    def breaks(self, old, new, where):
        old_forms, new_forms = _alternatives(old, self._released), _alternatives(new, self._today)
        if self._has_defaults and old.get("default") not in (None, new.get("default")):
            yield f"{where}: its default was {old['default']!r}"
        if not self._is_request and _may_be_null(new_forms) and not _may_be_null(old_forms):
            yield f"{where}: may newly be null"
        for form in old_forms:
            attempts = [
                list(self._form_breaks(form, other, where)) for other in new_forms if self._fits(form, other)
            ]
            yield from min(attempts, key=len, default=[f"{where}: cannot be {form.get('type', 'anything')}"])

    def _fits(self, old, new):
        types = old.get("type"), new.get("type")
        if self._is_request:
            return types[1] in (types[0], None) or types == ("integer", "number")
        return types[0] in (types[1], None)

    def _form_breaks(self, old, new, where):
        if "enum" in new:
            yield from (
                f"{where}: {value!r} is gone" for value in old.get("enum", []) if value not in new["enum"]
            )
        yield from (_narrowed if self._is_request else _less_certain)(old, new, where)
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.breaks(field, new["properties"][name], f"{where} {name}")
            else:
                yield f"{where} {name}: is gone"
        for key in "items", "additionalProperties":
            if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from self.breaks(old[key], new[key], f"{where}[]")
        old_items, new_items = old.get("prefixItems", []), new.get("prefixItems", [])
        if len(new_items) < len(old_items):
            yield f"{where}: had {len(old_items)} items"
        for index, (old_item, new_item) in enumerate(zip(old_items, new_items, strict=False)):
            yield from self.breaks(old_item, new_item, f"{where}[{index}]")


def _may_be_null(forms):
    return any(form.get("type") in ("null", None) for form in forms)


def _narrowed(old, new, where):
    for name in sorted(set(new.get("required", [])) - set(old.get("required", []))):
        yield f"{where} {name}: is newly required"
    tighter = [key for key in _UPPER_LIMITS if new.get(key, math.inf) < old.get(key, math.inf)]
    tighter += [key for key in _LOWER_LIMITS if new.get(key, -math.inf) > old.get(key, -math.inf)]
    tighter += [key for key in ("pattern", "format") if new.get(key) not in (None, old.get(key))]
    if "enum" in new and "enum" not in old:
        tighter.append("enum")
    if new.get("additionalProperties") is False and old.get("additionalProperties") is not False:
        tighter.append("additionalProperties")
    yield from (f"{where}: is narrowed by {key}" for key in tighter)


def _less_certain(old, new, where):
    for name in old.get("required", []):
        if name in new.get("properties", {}) and name not in new.get("required", []):
            yield f"{where} {name}: may newly be absent"
    if old.get("format") not in (None, new.get("format")):
        yield f"{where}: its format was {old['format']}"
