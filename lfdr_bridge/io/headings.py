"""What a column's name says about it."""

import re

from lfdr_bridge._names import key

_NAMES = re.compile(
    r"(ensembl|uniprot|entrez)(ids?)?|(ensembl|uniprot|entrez|majority)?"
    r"(feature|gene|protein|peptide|metabolite|compound|analyte|assay|probe|transcript|snp|marker"
    r"|target|locus|cytokine|lipid|taxon|sample|test|row|variable|term|name|symbol|accession|id"
    r"|identifier)s?(set|group)?(ids?|names?|symbols?|ref)?"
)
_P_VALUE = re.compile(
    r"pval|(^|[^a-z])p($|[^a-z0-9])|^pr ?\(|^(raw|adj)p$|^p(raw|unc|adj)|^qval|^fdr$"
    r"|^sig(\.| ?\(| ?$)|^prob ?>"
)
_RAW = re.compile(r"(un|non|not).?(adj|corr)")
_NOT_RAW = re.compile(
    r"ad?jus|adj|[ck]orr(ect|ig|eg|$|[^a-z])|fdr|fwe|false.?disc|family.?wise|step.?(up|down)|qval"
    r"|bonf|holm|sidak|benjamini|hochberg|hommel|yekutieli|storey|tukey|dunnett|scheff"
    r"|(^|[^a-z])(bh|by|q)($|[^a-z])"
)
_LOGGED = re.compile(r"log(?!rank|.rank|istic|it)|(^|[^a-z])(lg|ln)")


def names_things(name: str) -> bool:
    """Say whether a heading suggests identifiers, as "Gene ID" does."""
    return bool(_NAMES.fullmatch(key(name)))


def about_p_values(name: str) -> bool:
    """Say whether a heading suggests p-values: raw, adjusted or logged."""
    if not any(map(str.isalpha, name)):  # The search for a header asks this of many numbers.
        return False
    words = re.sub(r"p[\W_]val", "pval", name.strip().casefold())
    return bool(_P_VALUE.search(words) or re.search(r"log10.?p$", words))


def adjusted(name: str) -> bool:
    """Say whether the name tells of a correction for multiple tests."""
    return bool(_NOT_RAW.search(_RAW.sub("", name.casefold())))


def misuse(name: str) -> str | None:
    """Say why a heading does not suggest raw, two-sided p-values; None if it may."""
    kinds = {
        "adjusted": about_p_values(name) and adjusted(name),
        "logarithms of": about_p_values(name) and bool(_LOGGED.search(name.casefold())),
        "one-sided": bool(re.search(r"(one|1).?(sided|tail)", name.casefold())),
    }
    return next((kind for kind, holds in kinds.items() if holds), None)


def raw_p_values(name: str) -> bool:
    """Say whether a heading suggests raw p-values."""
    return about_p_values(name) and not adjusted(name) and not _LOGGED.search(name.casefold())
