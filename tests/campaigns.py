"""Small campaigns with known answers: ρg = 10,000 N/m³, H = 100 m, and Q = 0.3·√Δp."""

from cumec.calculate.campaign import evaluate
from cumec.data.campaign import load_campaign

SITE = """
[plant]
gravity = 9.8
[water]
density = 1020.4081632653061
"""
GUARANTEE = """
[efficiency]
rated_head = 100
guarantee = [{ power = "27 MW", efficiency = 88 }, { power = "54 MW", efficiency = 91, weight = 3 }]
"""


def meter(discharge, name="meter", more=""):
    return f'{{ method = "{name}", discharge = {discharge}, uncertainty_percent = 1{more} }}'


def index(discharge):
    return f'{{ method = "winter-kennedy", index = {(discharge / 0.3) ** 2} }}'


def point(name, *runs, power=None, lines=""):
    """A point. With its power in MW, its efficiency in percent is 100·power/discharge."""
    duty = "" if power is None else f'power = "{power} MW"\nhead = 100\n'
    return f"[[points]]\nname = '{name}'\n{duty}{lines}\nruns = [{', '.join(runs)}]\n"


def write(folder, *parts, site=""):
    (folder / "site.toml").write_text(SITE + site, encoding="utf-8")
    (folder / "campaign.toml").write_text("\n".join(parts), encoding="utf-8")
    return folder / "campaign.toml"


def evaluated(folder, *parts, site=""):
    return evaluate(load_campaign(write(folder, *parts, site=site)))
