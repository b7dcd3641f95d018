"""Hypothesis strategies for valid scenarios that mix every feature of the model."""

import numpy as np
from hypothesis import strategies as st

import simsalmon as ss
from simsalmon.curves.stock_recruit import CURVES

FIRST_YEAR = 2000
LONGEST = 20
CONTROLS = ("rate", "catch", "escapement")


class Probe(ss.HarvestPolicy):
    """A rule that leans on all that a manager sees, and keeps state, so that any fault shows."""

    def __init__(self, rate, by_name, curious):
        self.rate, self.by_name, self.curious = rate, by_name, curious

    def start(self, season):
        self.last = np.zeros(season.trials)

    def target_rate(self, season):
        rate = self.rate
        if self.curious:
            seen = [season.forecast, *map(np.nan_to_num, season.indicators.values())]
            seen += [season.population_forecast[:, -1], season.reference_points().smsy]
            signal = np.abs(sum(seen))
            rate = self.last = 0.25 * self.last + 0.75 * rate * signal / (signal + 1e4)
        if self.by_name:
            return {name: rate / (1 + i) for i, name in enumerate(season.fisheries)}
        return rate


class _Builder:
    def __init__(self, random):
        self.random = random
        self.covariates = []

    def one(self, *choices):
        return self.random.choice(choices)

    def chance(self, one_in=2):
        return self.one(*[False] * (one_in - 1), True)

    def some(self, **makers):
        """Each key in about a third of the mixes."""
        return {key: make() for key, make in makers.items() if self.chance(3)}

    def share(self):
        return self.one(0.3, 0.05, 0.7, 0.0, 1.0, {"beta": {"mean": 0.3, "sd": 0.2}})

    def near(self, value):
        return self.one(value, {"lognormal": {"median": value, "sd": 0.4, "max": 3 * value}})

    def yearly(self, *values):
        years = range(FIRST_YEAR, FIRST_YEAR + LONGEST)
        return self.one(*values, {year: values[year % len(values)] for year in years})

    def error(self):
        return {"sd": self.one(0.3, 0.0), "bias": self.one(1.0, 1.2, 0.7)}

    def noise(self):
        keys = {"sd": self.one(0.5, 0.0), "centered_on": self.one("mean", "median")}
        keys |= {"autocorrelation": 0.5, "correlation": self.one(0.0, 0.4, 1.0)}
        return (
            keys
            | self.some(ocean=lambda: "gulf")
            | self.one({}, {"local_autocorrelation": 0.1}, {"skew": -2})
        )

    def change(self):
        return self.one(
            {"step": {"factor": 0.5, "year": FIRST_YEAR + 3}},
            {"step": {"factor": 0.0, "year": FIRST_YEAR + 3}},
            {"trend": {"factor": 1.5, "from": FIRST_YEAR, "to": FIRST_YEAR + 5}},
            {"random_walk": {"sd": 0.2}},
            {"regimes": {"factor": 0.3, "mean_years": 2}},
        )

    def curve(self, productivity, capacity, but=()):
        keys = {"curve": self.one(*(name for name in CURVES if name not in but))}
        keys |= {"productivity": self.near(productivity), "capacity": self.near(capacity)}
        keys |= {"schnute_kronlund": {"shape": 0.4}, "larkin": {"lagged_b": [1e-5, 2e-5]}}.get(
            keys["curve"], {}
        )
        return keys | self.some(
            changes=lambda: {self.one("productivity", "capacity"): self.change()}
        )

    def hatchery(self, size, survival, marine, alone):
        keys = {
            "release": self.one(1.0, 0.1, 0.0, 10.0) * size / survival,
            "smolts_per_spawner": 9.7 / survival,
            "max_natural_take": self.share(),
        }
        if marine and self.chance():
            keys |= {"relative_survival": 0.6} | self.some(release_age=lambda: self.one(0, 1, 3))
        else:
            keys["survival"] = 0.5 * survival
        if self.chance(3):
            early = {"name": "early", "share": 0.3, "survival": survival, "maturation": {1: 1}}
            keys["groups"] = [early, {"name": "late", "share": 0.7}]
        return keys | self.some(
            natural_share=self.share,
            mark_rate=self.share,
            surplus_removal=self.share,
            relative_success=self.share,
            first_year=lambda: FIRST_YEAR + self.one(2, -1),
            last_year=lambda: FIRST_YEAR + 3,
            **{} if alone else {"stray_rate": self.share},
        )

    def population(self, name, count, stock, size, alone):
        marine = "marine" in stock
        survival = 0.1 if marine else 1.0
        productivity = 4 / survival / (1000 if "fecundity" in stock else 1)
        keys = {"name": name, "count": count}
        if self.chance(4):
            parr = {"name": "parr", **self.curve(2 * productivity, 2 * size / survival, ["larkin"])}
            keys["stages"] = [parr, {"name": "smolts", "survival": 0.5}]
        else:
            keys |= self.curve(productivity, size / survival)
        start = self.one("initial_spawners", "initial_run")
        keys[start] = self.one(0.5 * size, "0.5 * equilibrium", 0, 3.4)
        keys |= self.some(
            limit=lambda: self.one(0.2 * size, "0.8 * smsy", "sgen"),
            scale=lambda: self.near(0.8),
            allee_offset=lambda: 0.02 * size,
            quasi_extinction=lambda: 0.05 * size,
            upstream_loss=self.share,
            outside_strays=lambda: {"fish": self.near(0.02 * size)},
            covariates=lambda: dict.fromkeys(self.covariates, 0.3),
            **{"freshwater_years" if marine else "return_age": lambda: self.one(2, 3)},
        )
        if self.chance():
            keys["hatchery"] = self.hatchery(size, survival, marine, alone)
        return keys

    def stock(self, name):
        keys = {"name": name, "whole_fish": self.chance(5)}
        ages = self.one(1, 2, {1: 0.4, 2: 0.6}, {1: self.near(0.2), 3: 0.8})
        if self.chance():
            keys["return_age"] = ages
        else:
            keys["freshwater_years"] = self.one(1, 0, {1: 0.3, 2: 0.7})
            keys["marine"] = marine = {"survival": self.near(0.1), **self.noise()}
            marine |= self.some(changes=lambda: {"survival": self.change()})
            marine |= self.some(competition=lambda: {"halved_at": self.near(1e5)})
            sea = self.one("ages", "maturation", "growth")
            if sea == "maturation":
                marine |= {"maturation": {1: 0.1, 2: 0.5, 3: 1}, "later_survival": {2: 0.7, 3: 0.8}}
            elif sea == "growth":
                del marine["survival"]
                marine["growth"] = {"smolt_length": 180, "lengths": {1: [500], 2: [450, 700]}}
                keys["ocean_years"] = {1: 0.4, 2: 0.6}
            else:
                keys["ocean_years"] = ages
        keys |= self.some(
            recruitment=self.noise,
            age_sd=lambda: 0.5,
            fecundity=lambda: self.one(2000, {1: 1500, 2: 2000, 3: 3000}),
            repeat_spawning=lambda: {"survival": 0.2, "max_spawnings": self.one(2, 3)},
            upstream=lambda: {"loss": self.share(), "sd": self.one(0.0, 0.3)},
        )
        # Sums over eight populations or more take another path.
        counts, size = self.one([1], [1, 1], [2, 1], [1, 1, 1], [8]), self.one(2000, 30)
        alone = counts == [1]
        keys["populations"] = [
            self.population(f"{name}{i}", count, keys, size, alone)
            for i, count in enumerate(counts)
        ]
        if len(counts) == sum(counts) == 2 and self.chance():
            matrix = [[1, -0.4], [-0.4, 1]]
            keys["recruitment"] = {"sd": 0.4, "centered_on": "mean", "correlation": matrix}
        if not alone and self.chance():
            keys["straying"] = {"rate": self.share()}
            if counts == [1, 1, 1] and self.chance():
                keys["straying"]["to"] = {f"{name}0": {f"{name}1": 0.9, f"{name}2": 0.1}}
        if any("hatchery" in population for population in keys["populations"]) and self.chance():
            keys["fitness"] = {"heritability": 0.5}
        return keys

    def implementation(self):
        keys = {"unit_sd": self.one(0.0, 0.3), "population_sd": self.one(0.0, 0.3)}
        return keys | {"bias": self.one(1.0, 1.3), "max_rate": self.one(1.0, 0.6)}

    def fishery(self, name, where, stocks):
        keys = {"name": name, "where": where} | self.some(implementation=self.implementation)
        keys |= self.one(
            lambda: {"share": self.one(0.25, 0.0, 1 / 3)},
            lambda: {"rate": self.yearly(0.2, 0.0, 1.0)},
            lambda: {"quota": self.yearly(200, 0, 1e6)},
        )()
        keys["vulnerability"] = self.some(
            age=lambda: {1: self.share()},
            stock=lambda: {stocks[0]["name"]: self.one(0.5, 0.0, 2.0)},
            population=lambda: {stocks[-1]["populations"][0]["name"]: self.one(0.1, 0.0, 1.5)},
        )
        keys |= self.some(drop_off=lambda: 0.1)
        if where == "ocean" and "quota" not in keys and self.chance():
            keys["rate_in"] = "adult_equivalents"
        if self.chance():
            retention = self.one(self.share(), {1: self.share()})
            keys |= {"retention": retention, "gear": self.one("sport", "gillnet")}
        hatcheries = [p["hatchery"] for s in stocks for p in s["populations"] if "hatchery" in p]
        if any(hatchery.get("mark_rate", 1) for hatchery in hatcheries) and self.chance():
            keys |= {"mark_selective": True, "gear": "sport"}
            keys |= self.some(unmarked_retention=self.share, rate_of=lambda: "marked")
        return keys

    def unit(self):
        stocks = [self.stock(name) for name in self.one("a", "a", "ab")]
        keys = {"name": "river", "stocks": stocks}
        method = self.one("run", "recent_mean", "autoregressive")
        keys["forecast"] = {"method": method, "population_sd": self.one(0.0, 0.2), **self.error()}
        places = self.one("", "r", "rr", "or", "o", "oor", "orr")
        if places:
            keys["fisheries"] = [
                self.fishery(f"fishery {i}", {"o": "ocean", "r": "run"}[place], stocks)
                for i, place in enumerate(places)
            ]
            if self.chance():  # One takes what the others' shares leave.
                self.one(*keys["fisheries"]).pop("share", None)
        counts = dict.fromkeys(("escapement", "catch", "smolts", "marine_survival"), self.error)
        return keys | self.some(
            implementation=self.implementation,
            observation=lambda: self.some(**counts),
            assessment=lambda: {"every": 2, "min_years": 3} | self.some(window=lambda: 4),
        )

    def policy(self):
        rate = self.one(0.5, 0.9, 0.0, 1.0)
        return Probe(rate, self.chance(3), self.chance(), control=self.one(*CONTROLS))

    def scenario(self):
        keys = {"years": self.one(12, 9), "burn_in": self.one(0, 2), "first_year": FIRST_YEAR}
        if self.chance(3):
            self.covariates = ["index"]
            index = {"value": 1.0, "sd": 0.4, "centered_on": "median", "autocorrelation": 0.3}
            index |= {"brood_offset": self.one(0, 2), "observation": self.error()}
            keys["covariates"] = {
                "index": index | self.some(changes=lambda: {"value": self.change()})
            }
        return keys | {"seed": self.random.randrange(100), "units": [self.unit()]}


@st.composite
def mixes(draw):
    """The keys of a scenario with one unit, and three policies for it."""
    # Hypothesis seeds it. Left to make each choice, it tries near copies and misses whole features.
    builder = _Builder(draw(st.randoms(use_true_random=True)))
    return builder.scenario(), [builder.policy() for _ in range(3)]
