"""What the bilevel program says of the runs."""

from simulator.output.wording import count, percent, plural
from simulator.study.assessment import Assessment


def bilevel_finding(study: Assessment) -> list[str]:
    """One sentence, or none."""
    if not (bilevel := study.bilevel):
        return []
    claims, cautions = [], []
    if bilevel.cross_table:
        learned = {(one.suspicious, one.collusive): one.states for one in bilevel.cross_table if one.learned}
        flagged, right, missed = learned[True, True] + learned[True, False], learned[True, True], learned[False, True]
        claims.append(f"flags {percent(bilevel.suspicious_share or 0)} of runs as suspicious")
        if flagged:
            claims[0] += f" ({plural(flagged, 'end state')}, {count(right)} of them collusive)"
        if missed:
            claims.append(f"misses {plural(missed, 'collusive end state')}")
    if bilevel.two_sided_share is not None and study.two_sided:
        sampled = " against a sampled benchmark" if study.two_sided.search_starts else ""
        claims.append(f"finds a two-sided gain{sampled} in {percent(bilevel.two_sided_share)} of runs")
    if not claims:
        return []
    if bilevel.judged < len(study.end_states):
        cautions.append(f"it judged only {count(bilevel.judged)} of {count(len(study.end_states))} end states")
    if study.searched and bilevel.cross_table and study.prediction.best_nash_profits is not None:
        cautions.append(f"r* is sampled from {count(study.prediction.starts)} starts")
    return ["; ".join([f"The bilevel program ({bilevel.method}) {', and '.join(claims)}", *cautions]) + "."]
