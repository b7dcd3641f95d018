"""samSim's tables become a scenario that means the same, and the rest is listed."""

import pytest

from simsalmon.estimation.samsim import import_samsim

CUS = {
    "manUnit": "River",
    "stkName": ["A", "B", "C"],
    "stk": [1, 2, 3],
    "model": "ricker",
    "alpha": [1.0, 1.5, 2.0],
    "beta0": ["1.00E-04", 5e-5, 2e-4],
    "sigma": [0.5, 0.6, 0.7],
    "meanRec2": 0,
    "meanRec3": 0.2,
    "meanRec4": 0.5,
    "meanRec5": 0.3,
    "meanForecast": "NA",
}
SIMS = {
    "scenario": "base",
    "nameOM": "ref",
    "nameMP": "fixed",
    "simYears": 250,
    "harvContRule": "fixedER",
    "canER": 0.3,
    "usER": 0.1,
    "rho": 0,
    "biasCor": "TRUE",
    "correlCU": 0.5,
    "corrMat": "FALSE",
    "prodRegime": "med",
}


def save(path, columns):
    size = max(len(cells) if isinstance(cells, list) else 1 for cells in columns.values())
    full = [cells if isinstance(cells, list) else [cells] * size for cells in columns.values()]
    rows = [columns, *zip(*full, strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


@pytest.fixture
def imported(tmp_path):
    def convert(cus=None, sims=None, **options):
        cu_pars = save(tmp_path / "cu.csv", CUS | (cus or {}))
        sim_pars = save(tmp_path / "sim.csv", SIMS | (sims or {}))
        return import_samsim(cu_pars, sim_pars, tmp_path / "out.yaml", force=True, **options)

    return convert
