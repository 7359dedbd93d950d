from hourlygep.measures.years import Label, in_mean_year

__all__ = ["Label", "in_mean_year"]
