"""The level of each store."""

import numpy as np
from scipy import sparse

from market.formulation.constraints.rows import Rows, Stage, unpriced
from market.formulation.kinds import Kind


def storage_levels(stage: Stage) -> Rows | None:
    """level = (1 − standing loss) × level an hour before + η × charge − discharge / η + inflow − spill.

    The first hour starts from the initial level without a loss; under `cyclic`, from the last hour's level.
    """
    book, span, stores = stage.book, stage.span, list(stage.book.stores.values())
    if not stores:
        return None

    def each(kind: Kind, weights: list[float] | None = None) -> sparse.csr_array:
        return sparse.diags_array(weights or [1.0] * len(stores)) @ book.of_units(kind)[:, list(book.stores)].T

    within = (
        each(Kind.LEVEL)
        + each(Kind.SPILL)
        + each(Kind.CHARGE, [float(store.charge_efficiency) for store in stores])
        + each(Kind.SUPPLY, [1 / store.discharge_efficiency for store in stores])
    )
    kept, cyclic = np.array([1.0 - store.standing_loss for store in stores]), np.array([one.cyclic for one in stores])
    matrix = sparse.kron(sparse.eye_array(span), within, format="csr")
    matrix -= sparse.kron(sparse.eye_array(span, k=-1), each(Kind.LEVEL, list(kept)), format="csr")
    lower = np.array([store.inflow[:span] if store.inflow else np.zeros(span) for store in stores], float).T
    lower[0] += np.where(cyclic, 0, [store.initial for store in stores])
    upper = lower.copy()
    if span == book.market.hours:
        matrix -= sparse.kron(sparse.eye_array(span, k=span - 1), each(Kind.LEVEL, list(kept * cyclic)), format="csr")
    else:  # The last hour is not part of the stage, and could leave any level.
        upper[0] += kept * cyclic * book.capacity[-1, book.kind == Kind.LEVEL]
    hour, subject = np.divmod(np.arange(lower.size), len(stores))
    names = [book.units[number].name for number in book.stores]
    return Rows(matrix, lower.ravel(), upper.ravel(), unpriced(stage, lower.size), hour, subject, names)
