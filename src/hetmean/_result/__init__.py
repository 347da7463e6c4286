"""What a fit returns: its `fields`, their `table`, and the forms that it is shown and stored in."""

from .confidence_range import ConfidenceRange
from .fields import ModelMisfitWarning, Provenance, Status, stored_fields

__all__ = ["ConfidenceRange", "ModelMisfitWarning", "Provenance", "Status", "stored_fields"]
