from wmpc_base.errors import listed


def test_only_an_empty_iterator_is_warned_of_and_only_once(caplog):
    shapes = iter("ab")
    assert listed("the test's shapes", shapes) == ("a", "b")
    assert listed("the test's shapes", []) == () and not caplog.messages
    assert listed("the test's shapes", shapes) == listed("the test's shapes", shapes) == ()
    assert caplog.messages == ["the test's shapes is an empty iterator; it may have been used up"]
