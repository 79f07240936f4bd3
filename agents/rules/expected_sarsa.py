"""Expected SARSA with Boltzmann exploration: Algorithm 1 of Jabbari Zideh and Mohtavipour (2017).

Q(s,a) += rate × (profit + discount × Σ π(a′) Q(s′,a′) − Q(s,a)).
"""

from agents.rules.rule import Rule
from agents.rules.temporal_difference import choose, describe, learn, starting_q, weigh

RULE = Rule(learns=True, describe=describe, start=starting_q, weigh=weigh, choose=choose, learn=learn)
