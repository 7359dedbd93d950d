"""Cases built from other people's file formats."""
