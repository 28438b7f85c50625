"""Training of the predictors that need only past poses."""
