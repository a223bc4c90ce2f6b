"""The recipe for a term is a whole program, which has to go on working."""

import re


def test_the_terms_of_the_recipe_do_a_pick_and_place(pytestconfig):
    page = (pytestconfig.rootpath / "CONTRIBUTING.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"## Add a term.*?```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["result"].is_in("cylinder", "cup") and not names["result"].collisions
