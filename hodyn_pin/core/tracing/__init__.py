"""A second meaning of the language of `simd/`: the kernels run as plain Python.

They branch on the model alone, so any kind of number will do. On `Lanes` they compute a batch with
no compilation. On `Symbol`s they leave a graph, from which come C and CasADi's functions.
"""
