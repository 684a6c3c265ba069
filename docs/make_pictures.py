"""Draws the gallery's pictures into docs/images. Run it as `python docs/make_pictures.py`."""

from importlib.resources import files
from pathlib import Path

import pyomo_pmsched as pms

DOCS = Path(__file__).parent
SYNTHETIC = "Synthetic plant and synthetic prices"


def example(name):
    return pms.read_plant(files("pyomo_pmsched.plant") / "examples" / f"{name}.toml")


def save(figure, name, credit):
    """The credit is part of the picture, so that it stays with a copy."""
    figure.text(1, 0, credit, ha="right", va="top", fontsize=9, color="dimgray")
    figure.savefig(DOCS / "images" / f"{name}.png", dpi=100, bbox_inches="tight", pad_inches=0.2)


def draw(name, result, credit, *kinds):
    print(f"{name}: {result.status}")
    for kind in ("timetable", *kinds):
        save(pms.plot(result, kind), f"{name}-{kind}", credit)


def main():
    prices, _ = pms.synthetic_prices(days=1)
    draw("pulp-mill", pms.plan(example("pulp-mill"), prices, lookahead=0), SYNTHETIC, "buffers")

    for name, source in {"cement": "Golmohamadi et al. (2020)", "steel-powder": "Lu et al. (2021)"}.items():
        draw(name, pms.plan(example(name), prices, lookahead=0), f"Plant from {source}; synthetic prices")

    draw(
        "kondili", pms.plan(example("kondili"), hours=10), "Plant from Kondili, Pantelides and Sargent (1993)"
    )

    credit = "Plant and tariff from Kowalik and Rzemieniak (2021)"
    draw("waterworks", pms.plan(example("waterworks"), lookahead=0), credit, "buffers")

    foundry = pms.read_plant(DOCS / "examples" / "foundry.toml")
    foundry = foundry.replace(orders=pms.read_orders(DOCS / "examples" / "foundry-orders.csv"))
    save(pms.plot_graph(foundry), "foundry-graph", "Synthetic plant")
    week = pms.plan(foundry, start="2024-05-06", hours=168, gap=0.01, time_limit=None)
    draw("foundry", week, "Synthetic plant and synthetic tariff")

    draw("sawmill", pms.plan(pms.read_plant(DOCS / "examples" / "sawmill.toml"), prices), SYNTHETIC, "power")


if __name__ == "__main__":
    main()
