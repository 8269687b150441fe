"""PyBNF's `.conf`, in the form whose models carry their own actions."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ahpp.errors import ModelError, Place
from ahpp.formats.text import decode, read_bytes
from ahpp.model.suggestions import suggestion

# These tune PyBNF's search, its cluster or its own files. None changes the problem.
TUNING = """
adaptive adaptive_abs_tol adaptive_n_max adaptive_n_stop adaptive_rel_tol adaptive_step_size archive_size
archive_thin_rate backup_every backup_information_criteria beta beta_max beta_range bng_command bngl_backend
bootstrap_max_obj burn_in calculate_covari cluster_type cognitive continue_run cooling credible_intervals
crossover_number de_strategy de_tolfun delete_old_files delta diagnostics_every embed_best_fit_data exchange_every
fit_type gamma_prob hist_bins init_size initialization initialization_distribution islands job_type kalman_burnin_frac
lambda local_min_limit local_objective_eval max_failed_simulations max_iterations migrate_every min_objective
mutation_factor mutation_rate n_starts n_try num_samples num_to_migrate num_to_output num_warmup outlier_method
output_dir output_every output_hist_every output_inference_data output_noise_trajectory output_trajectory
parallel_count parallelize_models particle_weight particle_weight_final population_size precondition_adapt random_seed
refine refine_method reps_per_beta reserve_size rhat_threshold sample_every save_best_data scheduler_file
scheduler_node sensitivity_fallback simulation_dir smooth_plot_points smoothing snooker_prob social stablizingcov
starting_params step_size stochastic_seed stop_tolerance target_accept v_stop verbosity wall_time_fit wall_time_gen
wall_time_refine_frac wall_time_sim worker_nodes zeta
""".split()  # noqa: SIM905
OPTIMISERS = ("cmaes_", "gntr_", "lbfgs_", "ms_", "powell_", "profile_likelihood_", "simplex_", "trf_")
IDLE = {"edition": "1", "bootstrap": "0", "ind_var_rounding": "0", "noise_profiling": "0"}  # With these values.
READ = ("model", "uniform_var", "loguniform_var", "objfunc", "normalization")
NORMALISED = re.compile(r"\s*(?:\(\s*([^:()]+?)\s*(?::([^()]*))?\)|([^,()]+?))\s*(?:,|$)")


class Free(NamedTuple):
    low: float
    high: float
    is_log: bool
    place: Place | None = None


class Normalisation(NamedTuple):
    """Of some columns of one file, by name or number. Without a file or columns, it is of all."""

    kind: str
    file: Path | None = None
    columns: tuple[str, ...] = ()
    place: Place | None = None


@dataclass
class FittingJob:
    models: dict[Path, list[Path]] = field(default_factory=dict)  # With the data of each.
    free: dict[str, Free] = field(default_factory=dict)
    objective: tuple[str, Place | None] = "chi_sq", None
    normalisations: list[Normalisation] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def read_job(path: Path) -> FittingJob:
    start, job = Place(str(path), 1, 1), FittingJob()
    lines = decode(read_bytes(path)).splitlines()
    for number, line in enumerate(lines, 1):
        key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
        place = Place(str(path), number, 1, len(line), line)
        if key or equals:
            if not (key and value):
                raise ModelError("expected a key, '=' and a value, as in a PyBNF job", place)
            _take(job, key.lower(), value, place)
    if not (any(job.models.values()) and job.free):
        needed = "'model = MODEL.bngl : DATA.exp'" if job.free else "'uniform_var' or 'loguniform_var'"
        raise ModelError(f"the job has no line {needed}", start)
    return job


def _take(job: FittingJob, key: str, value: str, place: Place) -> None:
    if key in TUNING or key.startswith(OPTIMISERS):
        job.skipped.append(key)
    elif key == "model":
        _take_model(job, value, place)
    elif key in ("uniform_var", "loguniform_var"):
        _take_free(job, value.split(), key == "loguniform_var", place)
    elif key == "objfunc":
        if job.objective[1] and job.objective[0] != value:
            raise ModelError(f"objfunc is {job.objective[0]} already", place)
        job.objective = value, place
    elif key == "normalization":
        kind, colon, files = (part.strip() for part in value.partition(":"))
        if NORMALISED.sub("", files) or (colon and not files):
            raise ModelError("expected files after ':', such as a.exp or (a.exp: X,Y)", place)
        for bracketed, columns, plain in NORMALISED.findall(files):
            names = tuple(columns.replace(",", " ").split())
            job.normalisations.append(Normalisation(kind, _found(bracketed or plain, place), names, place))
        job.normalisations += [] if files else [Normalisation(kind, place=place)]
    elif IDLE.get(key) != value:
        name = f"{key} = {value}" if key in IDLE else key
        way_out = suggestion(key, [*READ, *TUNING], f"; the keys that state a problem are {', '.join(READ)}")
        raise ModelError(f"'{name}' is not supported, and may change the problem{way_out}", place)


def _take_model(job: FittingJob, value: str, place: Place) -> None:
    if not (parts := re.fullmatch(r"(?i)(.+?\.(bngl|xml|ant))\s*:(.+)", value)):
        raise ModelError("expected 'model = MODEL.bngl : DATA.exp, ...'", place)
    if parts[2].lower() != "bngl":
        raise ModelError("SBML and Antimony models are not supported; give a BNGL file", place)
    names = [name.strip() for name in parts[3].split(",") if name.strip().lower() not in ("", "none")]
    for name in names:
        if name.lower().endswith((".con", ".prop")):
            raise ModelError(f"constraints are not supported, and '{name}' has them", place)
    job.models.setdefault(_found(parts[1], place), []).extend(_found(name, place) for name in names)


def _take_free(job: FittingJob, words: list[str], is_log: bool, place: Place) -> None:
    if [word.upper() for word in words[3:]] == ["U"]:
        raise ModelError("an unbounded parameter, 'U', is not supported; give it wide bounds", place)
    try:
        name, low, high = words[:-1] if words[-1].upper() == "B" else words
        bounds = float(low), float(high)
    except ValueError:
        raise ModelError("expected a name and its two bounds, such as 'k__FREE 0.01 100'", place) from None
    if name in job.free:
        raise ModelError(f"'{name}' is free already", place)
    job.free[name] = Free(*bounds, is_log, place)


def _found(name: str, place: Place) -> Path:
    """Beside the job, or else from the working folder, where PyBNF looks."""
    for path in Path(place.file).parent / name, Path(name):
        if path.is_file():
            return path
    raise ModelError(f"there is no file '{name}'", place)
