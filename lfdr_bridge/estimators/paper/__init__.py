"""The estimators of Padilla and Bickel (2012)."""
