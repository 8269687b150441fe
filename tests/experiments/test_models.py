"""Our encodings of the paper's models are the processes that the reference ensembles sample."""

import numpy as np
import pytest

import ahpp
from experiments.harness.references import read_reference
from tests.support import SHARED, needs_shared

CASES = SHARED / "paper"

# The five models make 335 comparisons after t = 0. With a deviation known from 100 runs or more, a mean strays five
# standard errors with probability under 3e-6, so right models raise a false alarm for about one set of seeds in 1,000
# or fewer. Rare counts have longer tails, which an allowance of two counts in a whole ensemble is there to cover.
# The seeds are fixed, and a failure is never retried.
RUNS = 10
Z_LIMIT = 5
STRAY_COUNTS = 2

# From each reference's observables to ours.
NAMES = {
    "receptor_activation": {
        "LR": "occupied_receptors",
        "Rp": "receptor_phosphates",
        "Ap": "scaffold_phosphates",
        "RC": "recruited_effectors",
        "Ltot": "all_ligands",
        "Rtot": "all_receptors",
        "Atot": "all_scaffolds",
        "Btot": "all_adaptors",
        "Ctot": "all_effectors",
    },
    "tlbr": {"Rfree": "free_receptors", "Lfree": "free_ligands", "Bonds": "links", "Clusters": "aggregates"},
    "actin": {
        "ActinMonomer": "monomers",
        "ActinMonomerAvailable": "fresh_monomers",
        "ActinSubunit": "interior",
        "ActinSubunit_ATP": "interior_atp",
        "ActinSubunit_ADPp": "interior_adp_pi",
        "ActinSubunit_ADP": "interior_adp",
        "ActinBarbedEnd": "plus_ends",
        "ActinPointedEnd": "minus_ends",
        "Actin_ADF": "decorated",
        "ActinCapped": "cut_ends",
        "ActinTotal": "all_actin",
        "ADFfree": "free_cofilin",
        "ADFtotal": "all_cofilin",
    },
    "fceri": {
        "LigFreeSites": "free_ligand_sites",
        "RecDimer": "paired_receptors",
        "RecPbeta": "beta_phosphates",
        "RecPgamma": "gamma_phosphates",
        "RecSyk": "recruited_syk",
        "RecSykPS": "active_syk",
    },
    "egfr": {
        "Dimers": "paired_receptors",
        "RP": "tail_phosphates",
        "Shc_Grb": "grb2_on_shc",
        "Shc_Grb_Sos": "sos_on_shc",
        "R_Grb2": "docked_grb2",
        "R_Shc": "docked_shc",
        "R_ShcP": "docked_pshc",
        "R_pY992": "y992_phosphates",
        "R_PLCg": "docked_plc",
        "ShcP": "pshc",
        "PLCgP": "soluble_pplc",
        "PLCgPI": "anchored_pplc",
        "Sos_mem": "recruited_sos",
        "Sos_cyt": "unrecruited_sos",
        "RasGDP": "ras_gdp",
        "RasGTP": "ras_gtp",
        "RafU": "idle_raf",
        "RafP": "praf",
        "MEK_act": "pmek",
        "ERK_act": "perk",
        "MEK_nuc": "nuclear_mek",
        "ERK_nuc": "nuclear_erk",
        "MEK_P_nuc": "nuclear_pmek",
        "ERK_P_nuc": "nuclear_perk",
        "Egf_tot": "all_egf",
        "Egfr_tot": "all_egfr",
        "PLCg_tot": "all_plc",
        "Shc_tot": "all_shc",
        "Grb2_tot": "all_grb2",
        "Sos_tot": "all_sos",
        "GAP_tot": "all_gap",
        "Ras_tot": "all_ras",
        "Raf_tot": "all_raf",
        "MEK_tot": "all_mek",
        "ERK_tot": "all_erk",
    },
}


@needs_shared
@pytest.mark.parametrize("name", NAMES)
def test_means_agree_with_the_reference_ensemble(name):
    reference = read_reference(CASES / f"{name}.tsv")
    assert NAMES[name].keys() == reference.means.keys()
    model = ahpp.load(ahpp.example_path(name), parameters=reference.parameters)
    results = [
        ahpp.simulate(model, t_end=reference.t_end, n_steps=reference.n_steps, seed=seed) for seed in range(1, RUNS + 1)
    ]

    disagreements = []
    for theirs, ours in NAMES[name].items():
        samples = np.array([result[ours] for result in results], dtype=float)
        expected, deviation = np.array(reference.means[theirs]), np.array(reference.deviations[theirs])
        # Seeds and conserved totals must be equal, and get no allowance.
        fixed = (np.array(reference.times) == 0) | (ours.startswith("all_") and not deviation.any())
        allowed = Z_LIMIT * deviation * np.sqrt(1 / RUNS + 1 / reference.runs) + np.where(fixed, 0, STRAY_COUNTS / RUNS)
        means = samples.mean(axis=0)
        disagreements += [
            f"{ours} at t={reference.times[row]:g}: {means[row]:g}, expected {expected[row]:g} ± {allowed[row]:.2g}"
            for row in np.flatnonzero(~(np.abs(means - expected) <= allowed))
        ]
    assert disagreements == []
