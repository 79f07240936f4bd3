import tomllib
from pathlib import Path

import grimp
import networkx as nx

LINTER = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]


def test_no_module_imports_itself_by_way_of_others():
    """Imports within functions count, and those for types."""
    graph = grimp.build_graph(*LINTER["root_packages"], cache_dir=None)
    imports = nx.DiGraph(
        (module, imported)
        for module in graph.modules
        for imported in graph.find_modules_directly_imported_by(module) - {module}
    )
    assert imports.has_edge("simulator.cli", "market.errors")
    assert [sorted(circle) for circle in nx.strongly_connected_components(imports) if len(circle) > 1] == []
