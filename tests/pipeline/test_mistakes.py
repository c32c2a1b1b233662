"""A mistake in a user's file gives status 2 and one message, which names the line marked `# <`."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.filterwarnings("error")

HEAD = 'import math, sys\nfrom dspmodel.pipeline import *\np = Pipeline("mine")\n'
STAGE = '@p.stage("u8.0")\ndef result(input):\n    return input + 1\n'


@pytest.fixture
def refusal(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def refused(text):
        Path("mine.py").write_text(text)
        status, out, err = cli("vectors", "-o", "vectors", "--method", "mine.py")
        (line,) = (n for n, each in enumerate(text.splitlines(), 1) if each.endswith("# <"))
        assert (status, out, err.count("\n")) == (2, "", 1), err
        assert f"mine.py:{line}: " in err
        assert not Path("vectors").exists()
        return err

    return refused


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("input * 1.5", "the float 1.5 has no word length"),
        ("input / 3", "only powers of two"),
        ("input / 0", "only powers of two"),
        ("1 / input", "no dividing by a signal"),
        ("input >> 1", "lose bits unseen"),
        ("input // 2", "lose bits unseen"),
        ("input << 1", "multiply by a power of two"),
        ("input ** 9", "takes 1 to 8"),
        ("input if input > 3 else 0", "use select()"),
        ("max(input, 3)", "maximum()"),
        ("1 < input < 3", "use select()"),
        ("math.sqrt(input)", "pipeline.table()"),
        ("input[0]", "not an array"),
        ("input & 15", "a condition is a comparison"),
        ("select(input, 1, 0)", "a condition is a comparison"),
        ("select(-(input > 1) | (input > 2), 1, 0)", "a condition is a comparison"),
        ("input + 'a'", "not 'a'"),
        ("input + inptu", "NameError"),
        ("input + 1 // 0", "ZeroDivisionError"),
        ("sys.exit(0)", "SystemExit"),
        ("input +", "invalid syntax"),
        ("fir(input, [[1, 1], [1, 1]])", "has no middle"),
        ("fir(input, [[1, 1, 1], [1]])", "equally long rows"),
        ("fir(input, [0, 0, 0])", "reads no pixel"),
        ("fir(input, [0.25, 0.5, 0.25])", "the float 0.25"),
        ("fir(input, [1], border='miror')", "did you mean 'mirror'"),
        ("neighbour(input, 65)", "64 at most"),
        ("neighbour(mean(input), 1)", "has no neighbours"),
        ("median(input)", "two or more values"),
        ("input - percentile(input, 101)", "from 0 to 100"),
        ("input - mean(mean(input))", "over a picture"),
        ("quantize(input, 'u4.0', 'nearest')", "unknown rounding"),
    ],
)
def test_in_an_expression(refusal, expression, cause):
    assert cause in refusal(HEAD + STAGE.replace("input + 1", f"{expression}  # <"))


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("raise RuntimeError('no calibration')", "RuntimeError: no calibration"),
        ("sys.exit()", "SystemExit"),
        ("import no_such_module", "ModuleNotFoundError"),
        ("  indented = 1", "unexpected indent"),
        ("Pipeline('two words')", "a pipeline's name"),
        ("Pipeline('deep', input='u17.0')", "at most 16 bits"),
        ("p = Pipeline('enhancer')", "a built-in method"),
        ("p.constant('k', 1, 'Q1.15')", "not a format"),
        ("p.constant('k', 1, 'u32.0')", "has 32 bits"),
        ("p.constant('k', 2, 'u1.8')", "outside 0..1.99609375"),
        ("p.constant('k', math.nan, 'u1.8')", "not a finite number"),
        ("p.constant('k-1', 1, 'u1.8')", "not a name"),
        ("p.constant('Width', 1, 'u1.8')", "a meaning of its own"),
        ("p.constant('sum_1', 1, 'u1.8')", "an operation"),
        ("p.constant('k', 1, 'u1.8'), p.map('K', 1, 'u1.8')", "already declared"),
        ("p.constant('result_in', 1, 'u1.8')", "what the next frame calls result"),
        ("p.map('unused', 0, 'u1.0')", "no stage uses the map"),
        ("p.table('t', [1, 2, 3], 'u2.0', 'u8.0')", "needs 4"),
        ("p.table('t', [1, 2, 3, 256], 'u2.0', 'u8.0')", "t(3): 256 is outside"),
        ("p.table('t', math.log, 'u2.0', 'u8.0')", "ValueError in t(0)"),
        ("p.table('t', abs, 'u17.0', 'u8.0')", "at most 16 bits"),
        ("p.table('t', 'absent.csv', 'u2.0', 'u8.0')", "absent.csv: there is no such file"),
        ("p.table('t', 'mine.py', 'u2.0', 'u8.0')", "mine.py"),
        ("p.then('enhanser')", "did you mean 'enhancer'"),
        ("p.constant('black', 1, 'u8.0'), p.then('enhancer')", "has a 'black' too"),
    ],
)
def test_in_a_declaration(refusal, statement, cause):
    assert cause in refusal(f"{HEAD}{statement}  # <\n{STAGE}")


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ('@p.stage("u8.0")|def a(inptu):  # <| return inptu', "did you mean 'input'"),
        ('@p.stage("u8.0")|def a(input):  # <| input + 1', "returns None"),
        ('@p.stage("u8.0")  # <|def a(b): return b|@p.stage("u8.0")|def b(a): return a', "cycle"),
        ('@p.stage("u8.0")  # <|def a(input, a): return a + input', "a -> a"),
        ("@p.stage  # <|def a(input): return input", "needs its format"),
        ('@p.stage("u8.0", along="row")  # <|def a(input, a): return a + input', "'rows'"),
        ('@p.stage("u8.0", along="rows")  # <|def a(input): return input', "its own last result"),
        ('@p.stage("u8.0", start=1)  # <|def a(input): return input', "needs `along`"),
        ('@p.stage("u8.0", required="no")  # <|def a(input): return input', "True or False"),
        ('@p.stage("u8.0", along="rows")|def a(input, a):| return input + mean(a)  # <', "pixel"),
        ('@p.stage("u8.0")  # <|def a(input, a_in): return a_in + input', "only a statistic"),
        (
            'k = p.constant("k", 1, "u1.0")|@p.stage("u8.0")|def a(k):  # <| return k',
            "not a signal",
        ),
        (f'{STAGE}@p.stage("u8.0")|def a(input):| return input + result  # <', "is a function"),
        (f'{STAGE}@p.stage("u8.0")  # <|def result(input): return input', "already declared"),
        ('@p.stage("s8.0")|def a(input): return input|p.then("enhancer")  # <', "is s8.0"),
        ('p = Pipeline("empty")  # <', "has no stage"),
        ('p = Pipeline("m")  # <|@p.stage("u8.0")|def a(input): return mean(input)', "a required"),
        ('def f(x):| return x * 0.5  # <|@p.stage("u8.0")|def a(input): return f(input)', "float"),
    ],
)
def test_in_a_stage(refusal, stages, cause):
    assert cause in refusal(HEAD + stages.replace("|", "\n") + "\n")


@pytest.mark.parametrize(
    "name", ["copy", "json", "schema", "Config", "model_config", "model_dump_2", "model_fields"]
)
@pytest.mark.parametrize("kind", ["constant", "map"])
def test_a_key_that_a_config_cannot_have(refusal, kind, name):
    assert "to a config" in refusal(f"{HEAD}p.{kind}('{name}', 1, 'u4.0')  # <\n{STAGE}")


@pytest.mark.parametrize("name", ["model_gain", "class", "int", "method", "preset"])
def test_a_name_that_only_looks_taken_is_free(cli, tmp_path, name):
    stage = STAGE.replace("input + 1", "input + k")
    (tmp_path / "mine.py").write_text(f"{HEAD}k = p.constant('{name}', 1, 'u4.0')\n{stage}")
    flags = ["--method", tmp_path / "mine.py", "--set", f"constants.{name}=5"]
    assert cli("init", tmp_path / "mine.toml", *flags)[::2] == (0, "")
    assert f"{name} = 5" in (tmp_path / "mine.toml").read_text()
    assert cli("vectors", "-o", tmp_path / "v", "--config", tmp_path / "mine.toml")[::2] == (0, "")
    assert cli("verify", tmp_path / "v", "--backend", "model", *flags[:2])[::2] == (0, "")
