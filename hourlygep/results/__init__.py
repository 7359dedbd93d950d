"""A solved model in, a labelled and audited Result out."""
