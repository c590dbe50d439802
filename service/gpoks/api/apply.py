"""Making the resources what a file says."""

from collections import Counter
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from gpoks.api.common import Running
from gpoks.application.applying import plans
from gpoks.application.applying.schema import ResourceEntry, file_schema

router = APIRouter(prefix="/v1", tags=["import and export"])


class ResourceFile(BaseModel):
    """An export has this form. Text is taken as it is: `gpoks apply` has filled in any variables."""

    model_config = ConfigDict(extra="forbid")

    format: Literal["gpoks"] | None = None
    version: Annotated[int, Field(ge=1, le=1)] | None = None
    variables: bool | None = Field(None, description="Only `gpoks apply` reads this.")
    resources: list[Annotated[ResourceEntry | str, SkipValidation]] = Field(repr=False)


class FieldDifference(BaseModel):
    field: str
    before: Any
    after: Any
    secret: bool = Field(description="If so, `before` and `after` are what may be shown, and can be equal.")


class PlanStep(BaseModel):
    action: Literal["add", "edit", "delete"]
    id: int | None = Field(description="Null for what a dry run would add.")
    url: str
    key: str | None
    name: str | None
    fields: list[FieldDifference]


class AppliedPlan(BaseModel):
    dry_run: bool
    added: int
    edited: int
    deleted: int
    unchanged: int
    unlisted: int = Field(description="Resources that stay, and that `prune` would delete.")
    steps: list[PlanStep]
    warnings: list[str]


@router.post("/apply", response_model=AppliedPlan)
async def apply_file(
    service: Running,
    file: ResourceFile,
    prune: Annotated[
        bool, Query(description="Delete what it does not list, unless a source added it.")
    ] = False,
    dry_run: bool = False,
) -> Any:
    """Add and edit resources until they are as the file says: all of it, or nothing."""
    plan = await plans.apply(service, file.resources, prune, dry_run)
    count = Counter(step.action for step in plan.steps)
    return {
        "dry_run": dry_run,
        "added": count["add"],
        "edited": count["edit"],
        "deleted": count["delete"],
        "unchanged": plan.unchanged,
        "unlisted": plan.unlisted,
        "steps": [
            step._asdict() | {"fields": [each._asdict() for each in step.fields]} for step in plan.steps
        ],
        "warnings": plan.warnings,
    }


@router.get("/apply/schema")
def get_file_schema() -> dict[str, Any]:
    """The JSON Schema of the files that `gpoks apply` reads, for editors."""
    return file_schema()
