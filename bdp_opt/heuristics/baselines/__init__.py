"""The paper's five rivals, as PlatEMO runs them, on the encoding and repair of GAVNS.

Only GA has operators for bits. The others do real arithmetic on 0 and 1 and round the outcome. We
draw each gene's flip with the chance that this gives it, which is the same in distribution.
"""
