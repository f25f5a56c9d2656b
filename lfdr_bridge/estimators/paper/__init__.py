"""The estimators of Padilla and Bickel (2012), and their measure of evidence."""
