"""The rules of CONTRIBUTING.md that can be read off the package's source."""

import ast
import importlib
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import multindep_nb

ROOT = Path(multindep_nb.__file__).parent
LAYERS = """core kernels estimators design scores null model independence location answer efficiency data
files report viz cli labs book""".split()  # noqa: SIM905
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.glob("*/*.py")
}


def outside_plot(node):
    """Every node but those inside a method `plot`, which may import the figures."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.FunctionDef) and child.name == "plot"):
            yield from outside_plot(child)


def imported(name):
    package = "multindep_nb." + name.split(".")[0]
    nodes = (node for node in outside_plot(TREES[name]) if isinstance(node, ast.ImportFrom))
    modules = {resolve_name("." * node.level + (node.module or ""), package) for node in nodes}
    return {module.removeprefix("multindep_nb.") for module in modules if module.startswith("multindep_nb.")}


def test_imports_point_up_and_never_run_in_a_circle():
    graph = {name: imported(name) for name in TREES}
    layer = lambda name: LAYERS.index(name.split(".")[0])  # noqa: E731
    assert not [(name, other) for name in graph for other in graph[name] if layer(other) > layer(name)]
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)  # a circle would raise


def test_only_the_design_asks_which_design_was_given():
    questions = {"has_strata", "has_clusters", "has_covariates", "has_large_strata"}
    asking = {
        name
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if getattr(node, "attr", "") in questions
    }
    assert {name.split(".")[0] for name in asking} == {"design"}


def test_no_text_is_multiplied_by_a_condition():
    def is_text(node):
        return isinstance(node, ast.JoinedStr | ast.List) or isinstance(getattr(node, "value", None), str)

    def is_condition(node):
        is_test = isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
            "bool",
            "any",
            "all",
            "isinstance",
        )
        return (
            is_test or isinstance(node, ast.Compare | ast.BoolOp | ast.UnaryOp) or "is_" in ast.unparse(node)
        )

    products = [
        (name, node)
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(getattr(node, "op", None), ast.Mult)
    ]
    pairs = [(name, node.left, node.right) for name, node in products if isinstance(node, ast.BinOp)]
    assert not [(name, ast.unparse(a)) for name, a, b in pairs if is_text(a) and is_condition(b)]


# What the labs and the downloaded chapters of the releases import.
RELEASED = """
answer.independence independence_test
answer.location location_test
book published
book.effort replications
book.published association_powers draw_study power_study printed_closed_form
book.shares per_cent shares
cli main
core.errors InputError
core.inputs one_block
core.names TITLES
core.study read_study
efficiency.alternatives Gains MixingModel drift
efficiency.are are location_are
efficiency.constants rank_constant rank_gains score_gains sign_gains value_gains van_der_waerden_gains
efficiency.constants wilcoxon_gains
efficiency.distributions ContaminatedNormal Normal ScaleMixture StudentT
efficiency.marginal marginal_limit rank_correlations
efficiency.noncentrality noncentrality
efficiency.power limiting_power sample_size
efficiency.simulation simulate_power
estimators.hettmansperger_randles hettmansperger_randles
estimators.hodges_lehmann hodges_lehmann
estimators.interdirections interdirection_cosines
estimators.oja_median oja_median
estimators.rank_matrices kendall_matrix spearman_matrix
estimators.scores rank_scores sign_scores value_scores
estimators.shapes duembgen_shape rank_shape
estimators.signs_ranks spatial_ranks spatial_signs
estimators.spatial_median spatial_median
estimators.standardize standardize
independence.association association_test
independence.compare INDEPENDENCE_TESTS compare_independence
independence.distance_covariance distance_covariance_test
independence.framework Pairing
independence.interdirections interdirection_test
independence.kendall kendall_test
independence.puri_sen puri_sen_test
independence.quadrant quadrant_test
independence.rank_scores rank_score_test
independence.spearman spearman_test
independence.wilks pillai_test wilks_test
labs.keys check_breakdown check_distances check_exact check_plan check_power check_pvalue check_ranks
labs.keys check_resamples check_rows check_sample_size check_shuffle check_signs check_spoil
labs.keys check_standardize check_statistic check_worst_case
location.brunner_munzel brunner_munzel_test
location.compare ONE_SAMPLE_TESTS SEVERAL_SAMPLE_TESTS compare_location
location.energy energy_test
location.one_sample hotelling_test sign_test signed_rank_test
location.several_samples kruskal_test manova_test mood_test
null.comparison compare pointing_to
null.laws ChiSquare ScaledF
null.moments Pearson3 matrix_moments permutation_moments
null.rearrangements Permutations resample
null.weighted_chi_square WeightedChiSquare
viz.are explore_are plot_are
viz.outlier explore_outlier plot_outlier
viz.permutations explore_permutations plot_permutations
viz.power explore_power plot_power
viz.signs_and_ranks explore_signs_and_ranks plot_signs_and_ranks
viz.style GREEN GREY line_style use_style
viz.upload explore_upload
""".strip().splitlines()


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.split()[0])
def test_released_chapters_can_still_import(line):
    module, *names = line.split()
    found = importlib.import_module(f"multindep_nb.{module}")
    assert all(hasattr(found, name) or importlib.import_module(f"{found.__name__}.{name}") for name in names)
