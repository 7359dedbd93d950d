"""What the figures and the report show, as numbers and colours."""
