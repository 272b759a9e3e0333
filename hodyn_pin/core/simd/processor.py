"""How many numbers fit one of the processor's vector registers, found without loading Numba."""

import os

import numpy as np


def register_width() -> int:
    """More lanes than this would spill registers, and crowd the cache. Any width is correct."""
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and os.environ.get("NUMBA_CPU_NAME", "").lower() == "generic":
        return 2
    if features is not None:
        names = {name.removeprefix("+").upper() for name in features.split(",")}
    else:
        found = (np.show_config(mode="dicts") or {}).get("SIMD Extensions", {})
        names = {*found.get("baseline", ()), *found.get("found", ())}
    if names & {"AVX512F", "X86_V4"}:
        return 8
    return 4 if names & {"AVX", "AVX2", "X86_V3"} else 2
