import pytest

from tests.report.reading import QUICK, report

_HOSTILE = r"""# </code></pre><script>alert(1)</script>
model 灌漑_πρότυπο
param zones = ["<img src=x onerror=alert(1)>", "a zone whose name goes on_and_on_and_on_and_on_and_on_and_on"]
arm поле for zone in zones count 30 {
  state حالة in {"<script>x</script>", "$x$ and $\frac{", "_乾いた土"}
  reward [2, 1, 0]
  action _rest { transition [[0.6, 0.4, 0], [0, 0.6, 0.4], [0.1, 0, 0.9]] }
  action water for how in ["</svg><b>"] {
    transition [[1, 0, 0], [0.8, 0.2, 0], [0.5, 0.3, 0.2]]
    use 1 of water[zone]
  }
}
budget water[zone] <= 6 for zone in zones
maximize average reward
"""


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """A page with every section, whose labels could be taken for markup or mathematics."""
    return report(tmp_path_factory.mktemp("hostile"), _HOSTILE, "--policy", "lp_priority", *QUICK)
