"""SARSA with Boltzmann exploration: Q(s,a) += rate × (profit + discount × Q(s′,a′) − Q(s,a)).

The next action a′ is the one then played, so tomorrow's first is drawn today. The steps are those of expected SARSA,
which tell the two apart, so that players of both can share a SIMD vector.
"""

from agents.rules.rule import Rule
from agents.rules.temporal_difference import choose, describe, learn, starting_q, weigh

RULE = Rule(learns=True, describe=describe, start=starting_q, weigh=weigh, choose=choose, learn=learn)
