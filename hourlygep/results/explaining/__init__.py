"""Why this plan? What its prices say of each candidate, line, cap and hour, from a result's Dataset alone."""
