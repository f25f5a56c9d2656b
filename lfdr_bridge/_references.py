"""The works that a report can cite."""

from typing import NamedTuple


class Reference(NamedTuple):
    """A work as a sentence cites it, and its entry in the list of references."""

    cited: str
    entry: str

    def __str__(self) -> str:
        return self.cited


PAPER = Reference(
    "Padilla and Bickel 2012",
    "Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small "
    "numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article "
    "4. Preprint: Empirical Bayes methods corrected for small numbers of tests, arXiv:1009.5981.",
)
STOREY = Reference(
    "Storey and Tibshirani 2003",
    "Storey JD, Tibshirani R (2003). Statistical significance for genomewide studies. "
    "Proceedings of the National Academy of Sciences 100, 9440–9445.",
)
