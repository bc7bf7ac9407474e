"""Which work orders stand, when exports overlap and records are edited."""

import numpy as np
import pandas as pd

from ramsflow.arrays import Bools
from ramsflow.logs.names import canonical


def resolve(records: pd.DataFrame) -> tuple[Bools, Bools, Bools]:
    """Which rows stand, which repeat an earlier row, and which a later file replaced.

    Rows are in load order, and `position` numbers their files. A later file replaces every
    earlier row with the same id or, where either has no id, the same asset, subsystem and start.
    """
    position = records["position"]
    duplicate = records["digest"].duplicated().to_numpy()
    standing = ~records.duplicated(["position", "digest"]).to_numpy()
    if position.nunique() > 1:
        place = [canonical(records["asset"])[0], canonical(records["subsystem"])[0], records["started_at"]]
        identity = pd.Series(pd.factorize(records["id"].str.lower())[0], records.index)
        anonymous = identity < 0
        latest = np.where(
            anonymous,
            position.groupby(place).transform("max"),
            np.maximum(
                position.groupby(identity).transform("max"),
                position.where(anonymous, -1).groupby(place).transform("max"),
            ),
        )
        standing &= position.to_numpy() == latest
    replaced = ~duplicate & ~records["digest"].isin(records["digest"][standing]).to_numpy()
    return standing, duplicate, replaced
