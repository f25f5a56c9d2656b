"""The colours of every plot, which stay apart for colour-blind readers."""

# Okabe and Ito's.
BLACK = "#000000"
BLUE = "#0072B2"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"
# Paul Tol's, in place of their yellow, which is too faint on white.
INDIGO = "#332288"
WINE = "#882255"
GREY = "0.45"
