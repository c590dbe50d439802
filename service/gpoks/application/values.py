"""The history of a resource's values."""

from gpoks.application import editing
from gpoks.application.service import Service
from gpoks.storage import values
from gpoks.storage.records import Value


def list_values(
    service: Service, key: int, limit: int | None = None, after: int | None = None, descending: bool = False
) -> list[Value]:
    editing.find(service, key)
    with service.database.read() as connection:
        return values.page(connection, key, limit, after, descending)
