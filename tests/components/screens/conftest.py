import pytest
from dash._callback_context import context_value
from dash._utils import AttributeDict


@pytest.fixture(autouse=True)
def updated():
    """A context for callbacks to run in. Gives what they have passed to `set_props`."""
    token = context_value.set(context := AttributeDict(updated_props={}))
    yield context.updated_props
    context_value.reset(token)
