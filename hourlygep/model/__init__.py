"""The one formulation: a case's Dataset in, a linopy Model out. Nothing here knows a solver."""
