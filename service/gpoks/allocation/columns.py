"""The numbers that make up one resource's posterior, and the range of each.

They are the columns of `Posterior.table` and, in the same order, the stored state. A state with a
number out of range counts as damaged, so narrowing a range needs a new version in `state`.
"""

import numpy as np

from gpoks.allocation import rhythm

MEAN, VARIANCE = 0, 1  # of the leader; a variance of zero means that nothing is known and the prior applies
RIVAL_MEAN, RIVAL_VARIANCE, RIVAL_WEIGHT = 2, 3, 4
COUNT = 5  # polls learned from
EVIDENCE = 6  # for a rhythm: the log of the likelihood of the polls with one, over that without
TERMS = slice(EVIDENCE + 1, EVIDENCE + 1 + rhythm.TERMS)  # the means of the rhythm's coefficients
TERM_PRECISIONS = slice(TERMS.stop, TERMS.stop + rhythm.TERMS)  # their precisions, less the prior's
WIDTH = TERM_PRECISIONS.stop

LOG_RATE_RANGE = (-30.0, 15.0)  # wider than any real rate; it keeps exp() finite
# Of a log rate. Higher spends more polls on a resource that has not been seen for years; lower
# trusts its old rate more. The quadrature is also less exact for wider beliefs.
GREATEST_VARIANCE = 16.0
# Higher keeps a well-proven verdict on rhythm through an odd week; lower notices sooner that a
# rhythm has begun or ended.
_GREATEST_EVIDENCE = 12
# Of a rhythm's coefficient. Higher allows sharper peaks; lower keeps the quiet hours from going unpolled.
_GREATEST_TERM = 4
_UNBOUNDED = 2.0**40

LEAST, GREATEST = np.zeros(WIDTH), np.full(WIDTH, _UNBOUNDED)  # of each column
LEAST[[MEAN, RIVAL_MEAN]], GREATEST[[MEAN, RIVAL_MEAN]] = LOG_RATE_RANGE
GREATEST[[VARIANCE, RIVAL_VARIANCE]] = GREATEST_VARIANCE
GREATEST[RIVAL_WEIGHT] = 0.5  # any likelier, and it would be the leader
LEAST[EVIDENCE], GREATEST[EVIDENCE] = -_GREATEST_EVIDENCE, _GREATEST_EVIDENCE
LEAST[TERMS], GREATEST[TERMS] = -_GREATEST_TERM, _GREATEST_TERM
