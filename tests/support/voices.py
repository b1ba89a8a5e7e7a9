"""What only the command may say: study-file syntax, and the terms of statistics."""

import re

COMMAND_ONLY = re.compile(
    r"\w = |\[(input|preparation|model|analysis|sensors)\]|\b[a-z]+_[a-z]+\b|study file|\"auto\""
    r"|\b(analysis|preparation|model|input)\.[a-z]|\bdt\b|\b[Ss]et (unit|scale|delay|align|missing)\b"
    r"|Hessian|evidence|\b(the|its) prior\b|Laplace|TMCMC|[Pp]osterior"
)
