import pytest

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.series.dataset import load_dataset
from hybridrbc_cli.spec.data import DataSpec
from hybridrbc_cli.spec.expression import parse_expression


@pytest.fixture
def load(tmp_path):
    """The dataset of a path, or of text or bytes written to a file, under keys of `data`."""

    def load_content(content=None, name="data.csv", **keys):
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        if content is not None:
            keys["file"] = str(content)
        return load_dataset(DataSpec.model_validate(keys))

    return load_content


@pytest.fixture
def read(load):
    """The sample of some expressions, which are separated by semicolons."""

    def read_sample(content, expressions="Y", cut=True, **keys):
        parsed = {text: parse_expression(text) for text in expressions.split(";")}
        return load(content, **keys).evaluate(parsed, cut=cut)

    return read_sample


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def message(*arguments, **keys):
        with pytest.raises(InputError) as caught:
            read(*arguments, **keys)
        return str(caught.value)

    return message
