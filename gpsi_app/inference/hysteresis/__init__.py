"""A hysteretic frame fitted in time to one record or several."""
