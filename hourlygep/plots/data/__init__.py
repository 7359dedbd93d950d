"""What the figures and the report show of one year, as numbers and colours."""
