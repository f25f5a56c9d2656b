"""R's functions without R: those of qvalue, locfdr, LFDR.MLE and PsiHat.

Arguments and result fields keep R's names, with ``_`` for ``.`` and ``lambda_`` for ``lambda``.
"""

from lfdr_bridge.compat._authors.lfdr_mle import (
    LfdrMleResult,
    lfdr_l1o,
    lfdr_lho,
    lfdr_lo,
    lfdr_mdl,
    lfdr_mdlo,
    lfdr_mle,
)
from lfdr_bridge.compat._authors.psihat import PsiHatResult, lfdr_bbe, lfdr_bbe1, p0est, rvalue
from lfdr_bridge.compat._locfdr.api import locfdr
from lfdr_bridge.compat._locfdr.result import LocfdrInfluence, LocfdrResult
from lfdr_bridge.compat._qvalue.api import lfdr, qvalue, qvalue_truncp
from lfdr_bridge.compat._qvalue.empirical import emp_pvals
from lfdr_bridge.compat._qvalue.pi0 import Pi0Result, pi0est
from lfdr_bridge.compat._qvalue.result import QvalueResult, write_qvalue

__all__ = [
    "LfdrMleResult",
    "LocfdrInfluence",
    "LocfdrResult",
    "Pi0Result",
    "PsiHatResult",
    "QvalueResult",
    "emp_pvals",
    "lfdr",
    "lfdr_bbe",
    "lfdr_bbe1",
    "lfdr_l1o",
    "lfdr_lho",
    "lfdr_lo",
    "lfdr_mdl",
    "lfdr_mdlo",
    "lfdr_mle",
    "locfdr",
    "p0est",
    "pi0est",
    "qvalue",
    "qvalue_truncp",
    "rvalue",
    "write_qvalue",
]
