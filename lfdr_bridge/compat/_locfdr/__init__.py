"""The function of Efron's R package locfdr."""
