"""From histories to wear models. `fit.fit` is the way in."""
