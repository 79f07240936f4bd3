"""The base of every group of settings that a scenario file can hold."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Each field is declared once, with its default and description; the schema and its docs come from that."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
