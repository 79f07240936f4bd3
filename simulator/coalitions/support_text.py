"""The support study in words."""

from simulator.coalitions.records import SupportCase, SupportCases
from simulator.output.wording import listing, money, percent

TITLES = {
    "fixed_price": "1. Fixed price",
    "collusion": "2. Premium, collusion",
    "limit_pricing": "3. Premium, limit pricing",
    "premium_alone": "Premium, no agreement",
}
# Table I of Shafie-khah et al.: the wind farm's profit, and the four thermal firms' together.
PAPER = {"fixed_price": (16_399, 43_111), "collusion": (33_682, 173_714), "limit_pricing": (4_036, 47_610)}
CLAIMS = {
    "gains_under_collusion": "The producer earns more in case 2 than in case 1",
    "loses_under_limit_pricing": "The producer earns less in case 3 than in case 1",
    "rivals_lose_nothing": "Its rivals earn no less in case 3 than in case 1",
}


def titled_cases(study: SupportCases) -> dict[str, SupportCase]:
    return {title: study.cases[key] for key, title in TITLES.items()}


def producer_profits(study: SupportCases) -> list[float]:
    """In the order of TITLES."""
    return [study.cases[key].profits[study.producer] for key in TITLES]


def pattern(study: SupportCases) -> dict[str, bool]:
    """Which of the paper's three results hold here, by CLAIMS."""
    fixed, collusion, limit, _ = producer_profits(study)
    before, after = (study.cases[key].rivals_profit for key in ("fixed_price", "limit_pricing"))
    tolerance = study.coalitions.tolerance
    held = collusion > fixed + tolerance, limit < fixed - tolerance, after >= before - tolerance
    return dict(zip(CLAIMS, held, strict=True))


def change(value: float, base: float) -> str:
    """Against case 1."""
    if abs(value - base) < 0.005:
        return "the same"
    size = percent(abs(value / base - 1)) if base > 0 else money(abs(value - base))
    return f"{size} {'more' if value > base else 'less'}"


def findings(study: SupportCases) -> list[str]:
    name, cases = study.producer, study.cases
    fixed, collusion, limit, alone = producer_profits(study)
    price = (
        f"{money(study.fixed_price)} a MWh" if isinstance(study.fixed_price, int | float) else "the day's mean price"
    )
    missed = [CLAIMS[key][0].lower() + CLAIMS[key][1:] for key, held in pattern(study).items() if not held]
    return [
        f"{name} earns {money(fixed)} at {price}. With a premium of {percent(study.premium)} on its bus price it "
        f"earns {money(collusion)} under explicit collusion ({change(collusion, fixed)}), and {money(limit)} when "
        f"{listing(study.rivals)} price against it ({change(limit, fixed)}).",
        f"While they do, those firms earn {money(cases['limit_pricing'].rivals_profit)}, against "
        f"{money(cases['fixed_price'].rivals_profit)} in the first case. Their floor is {money(study.floor)}.",
        f"With the premium and no agreement, {name} earns {money(alone)} ({change(alone, fixed)}).",
        f"The pattern of Shafie-khah et al. does not hold here: it is not so that {', nor that '.join(missed)}."
        if missed
        else "The pattern of Shafie-khah et al. holds here in direction.",
    ]
