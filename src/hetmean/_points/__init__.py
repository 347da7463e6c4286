"""Points in several dimensions."""
