"""One thread's part in a search: a shop of its own, on which the kernel anneals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantc.core.arrays import Floats, Ints
from plantc.core.score import BREACHES, Score
from plantc.engine.kernel.entry import ANNEAL, LOOK, STAND
from plantc.engine.kernel.judging import CHANGE, LAST
from plantc.engine.priorities import ranks
from plantc.engine.shop import Shop
from plantc.plant.work import NEVER

_WIDTH = 40  # positions of a sequence within which moves are made for a while

# The share of worse plans that a walker goes on from, as a round begins and as it ends. A sum over
# many orders has more moves that cost next to nothing, so it needs a higher share to get anywhere.
RATES = {"dispatcher": (0.1, 0.005), "sums": (0.25, 0.012), "last_finish": (0.1, 0.01)}


@dataclass(frozen=True)
class Blueprint:
    """All that the kernel makes a plan from: by the dispatcher, or else from a `sequence`."""

    choices: NDArray[Any]
    patience: Floats
    loyalty: Floats
    sequence: Ints | None = None

    @classmethod
    def as_dispatched(cls, shop: Shop) -> "Blueprint":
        units = shop.tables["units"]
        return cls(shop.tables["choices"].copy(), units["patience"].copy(), units["loyalty"].copy())

    @classmethod
    def imitating(cls, shop: Shop, in_sequence: bool) -> "Blueprint":
        """One that gives about the plan that is on the shop."""
        shop.run(LOOK)
        seen, stages, units = (shop.tables[name] for name in ("seen", "stages", "units"))
        choices, has_run = np.zeros_like(shop.tables["choices"]), seen["mode"] >= 0
        start = np.where(has_run, seen["first_start"], NEVER)
        has_places = shop.tables["steps"]["places"][stages["step"]] > 1
        choices["place"] = np.where(has_run & has_places, seen["place"], -1)
        choices["rank"] = ranks([start, -seen["ready"] * has_run, np.arange(len(start))])
        is_one_run = has_run & (seen["start"] == start)
        if not in_sequence:
            waits = is_one_run & (start > seen["ready"]) & ~seen["is_pressed"]
            choices["hold"] = np.where(waits, start, 0)
            return cls(choices, np.full(len(units), -1.0), np.zeros(len(units)))
        choices["patience"], choices["gathers"] = 4.0 * (seen["mate"] >= 0), is_one_run
        # An order's stages take its places in the sequence in their own order.
        work = _work(shop)
        places = np.argsort(choices["rank"][work]).argsort()
        sequence = np.empty_like(work)
        sequence[places[np.lexsort((places, stages["order"][work]))]] = work
        return cls(choices, units["patience"].copy(), units["loyalty"].copy(), sequence)


def _work(shop: Shop) -> Ints:
    return np.flatnonzero(~shop.tables["steps"]["is_end"][shop.tables["stages"]["step"]])


class Walker:
    def __init__(self, shop: Shop, seed: int) -> None:
        self.shop, self._seed = shop, seed
        self._work = _work(shop)

    @property
    def walk(self) -> Any:
        return self.shop.tables["walk"][0]

    def stand_at(self, blueprint: Blueprint) -> Score:
        """Its plan is then on the shop, and counts as the best."""
        shop, tables, walk = self.shop, self.shop.tables, self.walk
        in_sequence, orders = blueprint.sequence is not None, tables["orders"]
        sequence = self._work if blueprint.sequence is None else blueprint.sequence
        tables["choices"][:] = blueprint.choices
        tables["units"]["patience"], tables["units"]["loyalty"] = (
            blueprint.patience,
            blueprint.loyalty,
        )
        tables["sequence"]["stage"][: len(sequence)] = sequence
        tables["seen"]["position"][sequence] = np.arange(len(sequence))
        before_all = tables["sequence"][len(sequence)]
        before_all["flow"] = orders["priority"] @ (orders["soonest"] - orders["since"])
        before_all["late"] = orders["priority"] @ np.maximum(0, orders["soonest"] - orders["due"])
        before_all["last"] = orders["soonest"].max(initial=0)
        walk["dice"] = walk["dice"] or 1 + (self._seed * 1_000_003 + 7919) ** 3 % (2**31 - 2)
        walk["in_sequence"], walk["length"] = in_sequence, len(sequence)
        walk["width"] = min(len(sequence), max(_WIDTH, len(tables["machines"])))
        walk["aim"], walk["second_aim"] = self._measure(BREACHES), self._measure(BREACHES + 1)
        shop.setting["resume"], shop.setting["look_back"] = shop.window.start, NEVER
        shop.setting["is_snug"] = in_sequence
        walk["last_finish"] = 0
        shop.run(STAND)
        # The strain is measured against this plan. It would decide ties that a next aim should.
        if in_sequence and walk["aim"] == LAST and len(tables["aims"]) == 1:
            walk["last_finish"] = orders["outcome"].max(initial=0)
            shop.run(STAND)
        return shop.score

    def _measure(self, level: int) -> int:
        aims = self.shop.tables["aims"][self.shop.tables["aims"]["level"] == level]
        aims = aims[aims["measure"] != CHANGE]  # which only ever adds to its level
        return int(aims["measure"][0]) if len(aims) == 1 and aims["weight"][0] == 1 else -1

    def cool(self) -> None:
        self.shop.tables["levels"]["heat"] = 0

    @property
    def in_sequence(self) -> bool:
        return bool(self.walk["in_sequence"])

    def anneal(self, effort: float, done: float) -> int:
        """At that share of its round. Returns the effort that it took."""
        kind = "last_finish" if self.walk["aim"] == LAST else "sums"
        hot, cold = RATES[kind if self.in_sequence else "dispatcher"]
        rate = hot * (cold / hot) ** done if done < 0.95 else 0
        before = int(self.shop.tally["effort"])
        self.walk["budget"], self.walk["rate"] = max(1, effort), rate
        self.shop.run(ANNEAL, effort)
        return int(self.shop.tally["effort"]) - before

    @property
    def best_score(self) -> Score:
        return Score(tuple(self.shop.tables["levels"]["best"].tolist()))

    def best(self) -> Blueprint:
        tables, units = self.shop.tables, self.shop.tables["units"]
        sequence = tables["sequence"]["best_stage"][: len(self._work)].copy()
        return Blueprint(
            tables["best_choices"].copy(),
            units["best_patience"].copy(),
            units["best_loyalty"].copy(),
            sequence if self.walk["in_sequence"] else None,
        )
