from u3mag.code_hash import code_hash

CODE = '''
"""A docstring."""
class Kind(Base, flag=True):
    def method(self, first, /, *rest, key: int = 2) -> str:
        match first:
            case [one, *others] if one:
                return f"{one!r:>{key}} θ {others=}" f"{key:.{key}f}"
        with open(first) as file:
            return [lambda: x @ 1e-3 for x in file if not x][::2]
'''


def test_the_hash_is_the_same_on_every_python(tmp_path):
    """The value was found with Python 3.11, 3.12 and 3.13."""
    (tmp_path / "code.py").write_text(CODE, encoding="utf-8")
    (tmp_path / "other.py").write_text(CODE.replace("::2", ":2"), encoding="utf-8")
    assert code_hash(tmp_path / "code.py") == "1f32feaa281c3462" != code_hash(tmp_path / "other.py")
