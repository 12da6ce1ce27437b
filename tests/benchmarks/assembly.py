"""Is DELPHI's loop vector code? Count the arithmetic instructions that it compiles to on x86-64."""

import re

import numpy as np
from numba import njit

from themis_nb.costbenefit.model import DELPHI
from themis_nb.engine.integrate import integrate

ARITHMETIC = r"^\s+v?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)([ps])d\s.*%([xyz])mm"


def vector_share():
    integrate(DELPHI, np.ones(18), np.ones(21), np.ones(1))
    [signature] = DELPHI.run.signatures
    fresh = njit(signature, error_model="numpy")(DELPHI.run.py_func)  # cached code has no listing
    found = re.findall(ARITHMETIC, fresh.inspect_asm(signature), re.MULTILINE)
    widths = [register for kind, register in found if kind == "p"]
    if not widths:
        return "No x86-64 vector instruction was found in DELPHI's kernel."
    bits = {"x": 128, "y": 256, "z": 512}[max(widths)]
    return (
        f"Of the {len(found)} arithmetic instructions in DELPHI's kernel, "
        f"{widths.count(max(widths))} are on {bits}-bit vectors."
    )
