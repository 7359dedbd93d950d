"""Writing files safely: all or nothing, and with users' text kept as text."""

from hourlygep.files.staging import recover, require_folder, staged
from hourlygep.files.text import guard_text, unguard_text, write_csv

__all__ = ["guard_text", "recover", "require_folder", "staged", "unguard_text", "write_csv"]
