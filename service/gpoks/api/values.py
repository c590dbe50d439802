"""The history of a resource's price or other number."""

import csv
import io
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from gpoks.api.common import Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.application import values
from gpoks.units import format_time

router = APIRouter(prefix="/v1/resources", tags=["content"])


class CsvResponse(Response):
    media_type = "text/csv"


class ValueView(BaseModel):
    at: Time = Field(description="When it was first seen. It held until the next.")
    value: float | None = Field(description="Null for a product that showed no price.")
    currency: str | None
    in_stock: bool | None


@router.get("/{id}/values", response_model=Page[ValueView])
def list_values(
    service: Running,
    id: Id,
    order: Literal["asc", "desc"] = "asc",
    limit: Limit = 1000,
    cursor: Cursor = None,
    format: Annotated[Literal["json", "csv"], Query(include_in_schema=False)] = "json",
) -> Any:
    """Oldest first, with an item for each time that the value or the availability became something else."""
    if format == "csv":  # as an export is asked for
        return export_values(service, id)
    found = values.list_values(service, id, limit + 1, id_cursor(cursor), order == "desc")
    rows, following = split_page(found, limit, lambda row: row.version)
    return {"items": [row._asdict() for row in rows], "next": following}


@router.get("/{id}/values.csv", response_class=CsvResponse)
def export_values(service: Running, id: Id) -> CsvResponse:
    """The whole history, for a spreadsheet."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(ValueView.model_fields)
    for row in values.list_values(service, id):
        in_stock = None if row.in_stock is None else str(row.in_stock).lower()
        writer.writerow([format_time(row.at), row.value, row.currency, in_stock])
    return CsvResponse(
        out.getvalue(), headers={"Content-Disposition": f'attachment; filename="values-{id}.csv"'}
    )
