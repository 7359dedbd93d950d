"""The Brazil study of da Luz and Unsihuay-Vila (2024), run again and set beside its published figures."""
