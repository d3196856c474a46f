import highspy
import pytest

import locmodels as lm
from formulations.pyomo import export
from locmodels.core.registry import samples


def read_back(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    ("title", "method"),
    [
        (title, name)
        for title, problem in samples().items()
        for name in lm.methods(problem)
        if name.startswith("pyomo") and name != "pyomo:lp"
    ],
)
def test_plain_highspy_gets_the_same_optimum(title, method, suffix, tmp_path):
    problem, path = samples()[title], tmp_path / f"model.{suffix}"
    export(problem, path, method)
    assert read_back(path).getObjectiveValue() == pytest.approx(
        lm.solve(problem).objective, rel=1e-6
    )


def test_the_filling_lp_stops_at_half_of_the_mass(tmp_path):
    export(lm.Patrol([0, 10, 20], 1), tmp_path / "fill.lp", "lp")
    assert read_back(tmp_path / "fill.lp").getSolution().col_value == pytest.approx([1, 0.5, 0])


def test_names_read_like_the_mathematics(tmp_path):
    export(samples()["Service points that must each reach everyone"], tmp_path / "m.lp", "bigm")
    assert "via_start(5_1)" in (tmp_path / "m.lp").read_text()


def test_another_suffix_is_refused(tmp_path):
    with pytest.raises(lm.InputError, match=r"\.mps or \.lp"):
        export(lm.Patrol([1], 1), tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())
