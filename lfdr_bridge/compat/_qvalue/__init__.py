"""The functions of Storey's R package qvalue."""
