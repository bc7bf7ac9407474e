"""Simulated work-order exports of any size, for the whole-night benchmark."""

from pathlib import Path

import numpy as np
import pandas as pd

START, HOURS = pd.Timestamp("2020-01-01"), 4 * 8766
RECORDS_AN_ASSET = 200
# Each subsystem's shape, whether repair renews it, and the variance of its frailty.
SUBSYSTEMS = {
    "Engine": (1.5, False, 0.0),
    "Transmission": (1.0, True, 0.4),
    "Hydraulics": (0.8, True, 0.3),
    "Brakes": (2.5, True, 0.0),
    "Electrical": (1.0, True, 0.0),
    "Tyres": (1.6, True, 0.0),
    "Cooling": (0.8, False, 0.2),
    "Frame": (1.2, False, 0.0),
}
MODES_A_SUBSYSTEM = 4


def register(assets: int, seed: int) -> pd.DataFrame:
    """Each asset's site and payload."""
    rng = np.random.default_rng([seed, 1])
    return pd.DataFrame(
        {
            "asset": [f"U{number}" for number in range(assets)],
            "site": rng.choice(["North", "South", "West"], assets),
            "payload": rng.normal(200, 20, assets).round(),
        }
    )


def work_orders(assets: int, seed: int, rich: bool = False) -> pd.DataFrame:
    """Exactly 200 records an asset on average, about a tenth of them preventive.

    If `rich`, the register's covariates act on the hazards, and each failure names its mode.
    """
    rng = np.random.default_rng(seed)
    listed, parts = register(assets, seed), []
    effect = 0.3 * (listed["site"] == "North") + 0.008 * (listed["payload"] - 200)
    duty = np.exp(effect.to_numpy()[:, None] * rich)
    for name, (shape, renewed, theta) in SUBSYSTEMS.items():
        frailty = rng.gamma(1 / theta, theta, (assets, 1)) if theta else np.ones((assets, 1))
        draws = rng.exponential(1 / (frailty * duty), (assets, 200))
        hours = (
            np.cumsum(draws ** (1 / shape), axis=1) if renewed else np.cumsum(draws, axis=1) ** (1 / shape)
        )
        hours *= HOURS / np.quantile(hours, 22.5 / 200)
        asset, _ = np.nonzero(hours < HOURS)
        parts.append(
            pd.DataFrame({"asset": asset, "subsystem": name, "event": "CM", "hour": hours[hours < HOURS]})
        )
    planned = assets * RECORDS_AN_ASSET - sum(map(len, parts))
    parts.append(
        pd.DataFrame(
            {"asset": rng.integers(0, assets, planned), "event": "PM", "hour": rng.uniform(0, HOURS, planned)}
        )
    )
    log = pd.concat(parts).sort_values("hour", ignore_index=True)
    started = (START + pd.to_timedelta(log["hour"], "h")).dt.floor("min")
    repair = rng.lognormal(1.0, 0.7, len(log))
    modes = log["subsystem"] + " fault " + rng.integers(0, MODES_A_SUBSYSTEM, len(log)).astype(str)
    return pd.DataFrame(
        {
            "id": log.index + 1,
            "asset": "U" + log["asset"].astype(str),
            "subsystem": log["subsystem"],
            "event": log["event"],
            "started_at": started,
            "ended_at": (started + pd.to_timedelta(repair, "h")).dt.ceil("min"),
            "cost": (repair * 180).round(2),
        }
        | ({"failure_mode": modes} if rich else {})
    )


def write_project(root: Path, fleets: int, assets: int, rich: bool = False) -> pd.DataFrame:
    """Write the project, and return a few more records for the first fleet's next export."""
    (root / "inbox").mkdir(parents=True)
    blocks = []
    for number in range(fleets):
        log = work_orders(assets, number, rich)
        log.to_csv(root / f"inbox/fleet{number}-1.csv", index=False)
        blocks.append(
            f'[[source]]\nfleet = "fleet{number}"\nfiles = "inbox/fleet{number}-*.csv"\n'
            f'observed_from = {START:%Y-%m-%d}\nnote = "Simulated."\n'
        )
        if rich:
            register(assets, number).to_csv(root / f"inbox/register{number}.csv", index=False)
            blocks[-1] += f'register = "inbox/register{number}.csv"\ncovariates = ["site", "payload"]\n'
    (root / "ramsflow.toml").write_text("\n".join(blocks))
    more = work_orders(assets, 99, rich).tail(assets // 7)
    day = pd.Timedelta(days=1)
    return more.assign(
        id=more["id"] + 10**7, started_at=more["started_at"] + day, ended_at=more["ended_at"] + day
    )
