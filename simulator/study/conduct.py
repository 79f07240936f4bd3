"""How each player chooses: by learning, by a fixed rule, or by the user's own code."""

from collections.abc import Collection, Mapping
from typing import Any

from agents.settings import Learner
from agents.state import SCRIPTS
from simulator.output.wording import choice_text, listing

RECALLS = {"none": "nothing of the day before", "price": "the last price at its bus", "bids": "everyone's last bids"}
STARTS = {
    "mean": "each action's mean profit against random rivals",
    "zero": "zero",
    "optimistic": "its highest profit",
}


def settings_text(settings: Mapping[str, Any], prefix: str = "") -> list[str]:
    parts = []
    for key, value in settings.items():
        name = prefix + key.replace("_", " ")
        if isinstance(value, dict):
            parts += settings_text(value, f"{name} ")
        elif value is not None:
            parts.append(f"{name} {value:,.12g}" if type(value) in (int, float) else f"{name} {value}")
    return parts


def _rule(learner: Learner) -> str:
    action, punishment = (
        choice_text(one.model_dump(exclude_none=True)) if one else "" for one in (learner.action, learner.punishment)
    )
    action = action or "its least competitive action"
    return {
        "truthful": "always its most truthful action",
        "fixed": f"always {action}",
        "best-response": "the best reply to the day before, which it knows from the market's true payoffs",
        "grim-trigger": f"{action} until anyone undercuts, and then "
        f"{punishment or 'its most truthful action'} for ever",
    }[learner.algorithm]


def conduct(learner: Learner) -> str:
    """How a player chooses, with the settings that bear on it."""
    if learner.algorithm in SCRIPTS:
        return f"no learning, but the fixed rule '{learner.algorithm}': {_rule(learner)}"
    values = learner.algorithm != "roth-erev"
    keys = ["rate", "discount", "exploration"] if values else ["recency", "experimentation"]
    if learner.memory == "price":
        keys.append("price_bins")
    start = f"; its values start from {STARTS[learner.initial_q]}" if values else ""
    settings = learner.model_dump()
    return (
        f"learning alone by trial and error ({learner.algorithm}), from its own profit, recalling "
        f"{RECALLS[learner.memory]}; {', '.join(settings_text({key: settings[key] for key in keys}))}{start}"
    )


def built_in(learners: Mapping[str, Learner], names: Collection[str], own: Collection[str] = ()) -> list[list[str]]:
    """Of the named players, those that learn and those that follow a fixed rule. `own` have the user's code."""
    return [
        [name for name in names if name not in own and (learners[name].algorithm in SCRIPTS) == ruled]
        for ruled in (False, True)
    ]


def rule_caution(ruled: list[str], players: int) -> list[str]:
    """Imposed conduct must not pass for learned collusion."""
    if len(ruled) == players:
        return ["No player learns here: each follows a fixed rule that the scenario sets, so the outcome is imposed."]
    if not ruled:
        return []
    follow = "follows a fixed rule" if len(ruled) == 1 else "follow fixed rules"
    return [f"{listing(ruled)} {follow} that the scenario sets, so the outcome is only partly learned."]
