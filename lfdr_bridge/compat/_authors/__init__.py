"""The functions of the R packages by the paper's authors, LFDR.MLE and PsiHat."""
