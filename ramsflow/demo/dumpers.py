"""Three dumper engines: tables 2 and 3 of Chattopadhyaya et al. (2021), in hours, engine by engine."""

BETWEEN_FAILURES = {
    "Air supply": ((2655, 633, 4112), (422, 600, 2036, 1479), (77, 3585, 1673, 646)),
    "Self-starting": (
        (1246, 44, 856, 2328, 3913, 759),
        (423, 185, 761, 1197, 1116, 3450),
        (1920, 797, 550, 191, 917, 1595),
    ),
    "Fuel supply": ((423, 240, 525, 934, 3856), (96, 316, 914, 2036), (112, 1449, 290, 225, 2828)),
    "Lubrication": ((2566, 2278, 426), (1584, 757, 238, 991, 916), (855, 1115, 1503, 1367, 990, 2926)),
    "Cooling": ((3827, 2356, 577), (1823, 1177, 680, 1424, 3236), (170, 108, 219, 934, 329, 2149)),
}
DOWNTIME = {
    "Air supply": (18.5, 26.0, 21.0),
    "Self-starting": (46.5, 47.5, 42.0),
    "Fuel supply": (33.0, 25.5, 28.5),
    "Lubrication": (34.0, 38.5, 41.3),
    "Cooling": (25.0, 28.1, 32.0),
}
RUN_HOURS = (30641, 27857, 29520)


def files() -> dict[str, str]:
    gaps = ["Machine,Subsystem,Time between failures (h)"]
    totals = ["Machine,Subsystem,Run hours,Downtime (h)"]
    for index, run_hours in enumerate(RUN_HOURS):
        for subsystem, engines in BETWEEN_FAILURES.items():
            gaps += [f"Engine {index + 1},{subsystem},{hours}" for hours in engines[index]]
            totals.append(f"Engine {index + 1},{subsystem},{run_hours},{DOWNTIME[subsystem][index]}")
    return {
        "inbox/dumper-failures.csv": "\n".join(gaps) + "\n",
        "inbox/dumper-downtime.csv": "\n".join(totals) + "\n",
    }
