"""Invent three years of weekly sales for items.csv, with seasons, a new item and a stock-out.

python examples/make_seasons.py > examples/sales-seasons.csv
"""

import numpy as np

WEEKS = np.arange("2024-01-08", "2027-01-04", 7, dtype="datetime64[D]")
#: Each item's sales in a plain week, and the share that Christmas adds at its peak.
ITEMS = {
    "FL-01": (150, 0.4),
    "FL-02": (44, 0.0),
    "SU-01": (32, 1.0),
    "SA-01": (6.5, 0.0),
    "YE-01": (58, 0.4),
    "CH-01": (16, 2.0),
    "AL-01": (12, 2.5),
    "VA-01": (0.4, 1.5),
}
NEW, LAUNCH = "FL-02", np.datetime64("2026-07-06")
SOLD_OUT, FROM, UNTIL = "YE-01", np.datetime64("2026-09-07"), np.datetime64("2026-10-19")


def main() -> None:
    random = np.random.default_rng(0)
    print("Week,SKU,Quantity,In stock")
    for week in WEEKS:
        day = (week - week.astype("datetime64[Y]")).astype(int)
        peak = np.exp(-(((day - 335) / 20) ** 2) / 2)
        for item, (usual, christmas) in ITEMS.items():
            sold = random.poisson(usual * (1 + christmas * peak) * random.gamma(100, 0.01))
            if item == SOLD_OUT and FROM <= week < UNTIL:
                print(f"{week},{item},0,0")
            elif sold and (item != NEW or week >= LAUNCH):
                print(f"{week},{item},{sold},1")


if __name__ == "__main__":
    main()
