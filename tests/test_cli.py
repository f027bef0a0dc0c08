"""The commands as a user calls them: what they print, what they write, and how they exit."""

import csv
import json
import os
import re
import stat
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

import markovlint
from helpers import EXAMPLES, ROOT, labels, leaving, two_states

RISK = "{probability: 0.6, over: 3 years}"
CLEAN = two_states("rescale_prob(p)", p=RISK)
ERROR = two_states("p / 3", p=RISK)
WARNING = two_states("p / 5", p="{probability: 5.8%, over: 5 years}")
NOTE = two_states("p / 5", p="{probability: 0.5%, over: 5 years}")
UNSAFE = two_states("0.1").replace("rest", "0.8")
YEARLY = 1 - 0.4 ** (1 / 3)

COMPETING = """\
markovlint: 1
cycle: 1 year
states: [Healthy, Ill, Dead]
inputs:
  r_ill: {rate: 0.3, per: year}
  r_die: {rate: 0.1, per: year}
  p_die_ill: {probability: 60%, over: 3 years}
transitions:
  Healthy:
    Healthy: rest
    Ill: 1 - exp(-r_ill * cycle)
    Dead: 1 - exp(-r_die * cycle)
  Ill:
    Ill: rest
    Dead: p_die_ill / 3
"""

RULES = [
    "competing-risks",
    "multi-step",
    "sequential-risks",
    "risk-as-rate",
    "ambiguous-rate",
    "rate-as-probability",
    "linear-rescaling",
    "period-mismatch",
    "odds-ratio-as-risk",
    "hazard-ratio-on-probability",
    "risk-ratio-on-rate",
    "effect-period",
    "adjusted-effect",
    "odds-as-probability",
    "median-as-mean",
    "added-probabilities",
    "stale-probability",
    "row-sum",
    "out-of-range",
    "dead-state-exit",
    "unreachable-state",
    "immortal-state",
    "unused-input",
    "invalid-model",
]

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and limits")


def reported(outcome) -> list[dict]:
    return json.loads(outcome.out)["findings"]


def python(*arguments, **options):
    """Run a new interpreter that imports the same markovlint as this one."""
    source = str(Path(markovlint.__file__).parent.parent)
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": source, **options.pop("env", {})},
        capture_output=True,
        text=True,
        **options,
    )


# check


def test_check_shows_the_place_the_source_and_both_numbers(cli, write):
    write(COMPETING)
    outcome = cli("check", "model.markov.yaml")
    assert outcome.status == 1
    for part in [
        "error[competing-risks]",
        "model.markov.yaml:11:10",
        "Ill: 1 - exp(-r_ill * cycle)",
        "^" * len("1 - exp(-r_ill * cycle)"),
        "0.2592 as built, should be 0.2109 (+22.9%)",
        "0.1188",
        "help:",
        "error[linear-rescaling]",
    ]:
        assert part in outcome.out
    assert "\x1b[" not in outcome.out


def test_check_as_json(cli, write):
    write(ERROR)
    outcome = cli("check", "model.markov.yaml", "--format", "json")
    (finding,) = reported(outcome)
    wanted = {
        "rule": "linear-rescaling",
        "severity": "error",
        "file": "model.markov.yaml",
        "line": 9,
        "column": 11,
        "state": "Alive",
        "actual": pytest.approx(0.2),
        "expected": pytest.approx(YEARLY),
    }
    assert {key: finding[key] for key in wanted} == wanted
    assert finding["message"]
    assert outcome.status == 1


@pytest.mark.parametrize("cell", ["log(0 - 1)", "1 / 0", "exp(1000)"])
def test_json_stays_valid_when_a_number_is_not_finite(cell, cli, write):
    outcome = cli("check", write(two_states(cell)), "--format", "json")
    report = json.loads(outcome.out, parse_constant=pytest.fail)
    assert [finding["rule"] for finding in report["findings"]] == ["out-of-range"]
    assert "Warning" not in outcome.err


def test_names_that_look_like_markup_are_printed_as_they_are(cli, write):
    path = write(COMPETING.replace("Healthy", '"[/bold] :smile:"'))
    for command in ("check", "matrix"):
        assert "[/bold] :smile:" in cli(command, path).out


@pytest.mark.parametrize(
    ("options", "statuses"),
    [
        ([], [0, 0, 0, 1]),
        (["--fail-on", "error"], [0, 0, 0, 1]),
        (["--fail-on", "warning"], [0, 0, 1, 1]),
        (["--fail-on", "note"], [0, 1, 1, 1]),
    ],
)
def test_the_exit_status_follows_fail_on(options, statuses, cli, write):
    assert [cli("check", write(model), *options).status for model in (CLEAN, NOTE, WARNING, ERROR)] == statuses


def test_a_warning_is_shown_when_the_check_passes(cli, write):
    outcome = cli("check", write(WARNING))
    assert outcome.status == 0
    assert "warning[linear-rescaling]" in outcome.out


@pytest.mark.parametrize(
    ("options", "rules"),
    [
        ([], ["competing-risks", "linear-rescaling"]),
        (["--select", "linear-rescaling"], ["linear-rescaling"]),
        (["--select", "row-sum"], []),
        (["--select", "row-sum", "--select", "competing-risks"], ["competing-risks"]),
        (["--select", "row-sum,competing-risks"], ["competing-risks"]),
        (["--ignore", "competing-risks"], ["linear-rescaling"]),
        (["--select", "competing-risks", "--ignore", "competing-risks"], []),
    ],
)
def test_select_and_ignore(options, rules, cli, write):
    outcome = cli("check", write(COMPETING), "--format", "json", *options)
    assert [finding["rule"] for finding in reported(outcome)] == rules
    assert outcome.status == bool(rules)


@pytest.mark.parametrize("paths", [[], ["."]])
def test_a_directory_is_searched_for_model_files_only(paths, cli, write):
    write(ERROR, "a.markov.yaml")
    write(ERROR, "deep/er/b.markov.yml")
    write(json.dumps(yaml.safe_load(ERROR)), "c.markov.json")
    write(ERROR, "settings.yaml")
    findings = reported(cli("check", *paths, "--format", "json"))
    assert sorted(Path(f["file"]).name for f in findings) == [
        "a.markov.yaml",
        "b.markov.yml",
        "c.markov.json",
    ]


def test_a_named_file_is_read_whatever_its_name(cli, write):
    assert "error[linear-rescaling]" in cli("check", write(ERROR, "draft 2.txt")).out


def test_a_file_named_twice_is_checked_once(cli, write):
    write(ERROR)
    assert len(reported(cli("check", "model.markov.yaml", ".", "--format", "json"))) == 1


def test_output_goes_to_a_file(cli, write, tmp_path):
    assert cli("check", write(ERROR), "--format", "json", "--output", "report.json").status == 1
    assert len(json.loads((tmp_path / "report.json").read_text())["findings"]) == 1


# check --fix


def test_fix_edits_only_what_it_must(cli, write):
    path = write(COMPETING)
    assert cli("check", path, "--fix").status == 0
    assert path.read_text() == (
        COMPETING.replace("1 - exp(-r_ill * cycle)", "{rate: r_ill, probability: 0.210912}")
        .replace("1 - exp(-r_die * cycle)", "{rate: r_die, probability: 0.118768}")
        .replace("p_die_ill / 3", "rescale_prob(p_die_ill)")
    )
    assert os.listdir(path.parent) == [path.name]


def test_check_alone_writes_nothing(cli, write):
    path = write(ERROR)
    assert cli("check", path, "--unsafe-fixes").status != 0
    assert path.read_text() == ERROR


@pytest.mark.parametrize("model", [CLEAN, NOTE], ids=["clean", "note"])
def test_fix_does_not_touch_a_file_with_nothing_to_fix(model, cli, write):
    path = write(model)
    os.utime(path, (1e9, 1e9))
    assert cli("check", path, "--fix").status == 0
    assert (path.read_text(), path.stat().st_mtime) == (model, 1e9)


def test_an_unsafe_fix_must_be_asked_for(cli, write):
    path = write(UNSAFE)
    outcome = cli("check", path, "--fix")
    assert (outcome.status, path.read_text()) == (1, UNSAFE)
    assert "--unsafe-fixes" in outcome.out + outcome.err
    assert cli("check", path, "--fix", "--unsafe-fixes").status == 0
    assert path.read_text() == two_states("0.1")


def test_fix_leaves_an_ignored_rule_alone(cli, write):
    path = write(COMPETING)
    assert cli("check", path, "--fix", "--ignore", "competing-risks").status == 0
    assert path.read_text() == COMPETING.replace("p_die_ill / 3", "rescale_prob(p_die_ill)")


def test_fix_reports_only_what_remains(cli, write):
    path = write(ERROR + "  Dead: {Dead: 0.5}\n")
    outcome = cli("check", path, "--fix", "--format", "json")
    assert (outcome.status, [finding["rule"] for finding in reported(outcome)]) == (1, ["row-sum"])
    assert "rescale_prob(p)" in path.read_text()


@pytest.mark.parametrize("options", [["--diff"], ["--fix", "--diff"]])
def test_diff_shows_the_fix_and_writes_nothing(options, cli, write):
    path = write(ERROR)
    lines = cli("check", path, *options).out.splitlines()
    assert "-    Dead: p / 3" in lines
    assert "+    Dead: rescale_prob(p)" in lines
    assert path.read_text() == ERROR


def test_the_api_can_fix_without_writing(write):
    path = write(ERROR)
    result = markovlint.fix(str(path), write=False)
    assert (result.text, labels(result.fixed), result.remaining) == (CLEAN, ["linear-rescaling:error"], [])
    assert path.read_text() == ERROR


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755], ids=oct)
def test_fix_keeps_permissions(mode, cli, write):
    path = write(ERROR)
    path.chmod(mode)
    cli("check", path, "--fix")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == (CLEAN, mode)


@posix
def test_fix_follows_a_symlink(cli, write, tmp_path):
    target, link = write(ERROR, "store/original.yaml"), tmp_path / "link.markov.yaml"
    link.symlink_to("store/original.yaml")
    assert cli("check", link, "--fix").status == 0
    assert link.is_symlink()
    assert target.read_text() == CLEAN


@posix
def test_a_fix_that_cannot_be_written_leaves_the_file_whole(write):
    # A limit on file size stands in for a full disk, and holds for root too.
    path = write(ERROR)
    program = (
        "import resource; from markovlint.__main__ import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)); raise SystemExit(main())"
    )
    done = python("-B", "-c", program, "check", path, "--fix")
    assert done.returncode == 2
    assert path.name in done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    assert path.read_text() == ERROR
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("indent", [None, 2, "\t"])
def test_json_stays_json(indent, cli, write):
    before = yaml.safe_load(COMPETING)
    path = write(json.dumps(before, indent=indent), "model.markov.json")
    assert cli("check", path, "--fix").status == 0
    before["transitions"]["Healthy"].update(
        Ill={"rate": "r_ill", "probability": 0.210912}, Dead={"rate": "r_die", "probability": 0.118768}
    )
    before["transitions"]["Ill"]["Dead"] = "rescale_prob(p_die_ill)"
    assert json.loads(path.read_text()) == before


@pytest.mark.parametrize(
    "save",
    [
        pytest.param(lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"), id="Windows"),
        pytest.param(lambda text: text.encode("utf-16"), id="UTF-16"),
        pytest.param(lambda text: text.rstrip().encode(), id="no last line end"),
        pytest.param(lambda text: f"---\n# 𝛌 🙂 年\n{text}...\n".encode(), id="markers and wide characters"),
        pytest.param(lambda text: re.sub("Dead: (.*)", r"Dead: '\1'", text).encode(), id="single quotes"),
        pytest.param(lambda text: re.sub("Dead: (.*)", r'Dead:   "\1"  ', text).encode(), id="double quotes"),
    ],
)
def test_fix_keeps_the_way_a_file_was_saved(save, cli, write):
    path = write(save(ERROR))
    assert cli("check", path, "--fix").status == 0
    assert path.read_bytes() == save(CLEAN)


@pytest.mark.parametrize("cell", ["p\n      / 3", ">-\n      p\n      / 3", "|\n      p / 3", "\n      p / 3"])
def test_fix_rewrites_a_formula_that_spans_lines(cell, cli, write):
    path = write(two_states(cell, p=RISK) + "name: After the cell\n")
    assert cli("check", path, "--fix").status == 0
    assert leaving(path) == pytest.approx(YEARLY)
    assert yaml.safe_load(path.read_text())["name"] == "After the cell"


def test_fix_quotes_a_comma_inside_braces(cli, write):
    model = two_states("CELL", p="{probability: 0.3, over: 1 year}", hr="{hazard_ratio: 0.6}")
    path = write(model.replace("\n    Alive: rest\n    Dead: CELL", " {Dead: p * hr}"))
    assert cli("check", path, "--fix").status == 0
    assert yaml.safe_load(path.read_text())["transitions"] == {"Alive": {"Dead": "apply_hr(p, hr)"}}


# Silencing

IGNORE = "  # markovlint: ignore[linear-rescaling] as published"
SILENCED = {
    "on the cell": ERROR.replace("p / 3", "p / 3" + IGNORE),
    "on the row": ERROR.replace("  Alive:\n", f"  Alive:{IGNORE}\n"),
    "on the input": two_states("yearly", p=RISK, yearly="p / 3" + IGNORE),
    "among other rules": ERROR.replace("p / 3", "p / 3  # markovlint: ignore[row-sum, linear-rescaling] why"),
    "in the whole file": ERROR + "lint: {ignore: [linear-rescaling]}\n",
}


@pytest.mark.parametrize("place", SILENCED)
def test_a_silenced_finding_is_not_reported_fixed_or_corrected(place, cli, write):
    path = write(SILENCED[place])
    assert markovlint.check(path, ignore=["unused-ignore"]) == []
    assert cli("check", path, "--fix", "--unsafe-fixes").status == 0
    assert path.read_text() == SILENCED[place]
    assert leaving(path, corrected=True) == pytest.approx(0.2)


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(ERROR.replace("p / 3", "p / 3  # markovlint: ignore[row-sum] why"), id="another rule"),
        pytest.param(ERROR + f"  Dead:{IGNORE}\n    Dead: 1\n", id="another row"),
        pytest.param(ERROR + f'description: "{IGNORE}"\n', id="not a comment"),
    ],
)
def test_silencing_reaches_no_further_than_it_says(model, write):
    assert labels(markovlint.check(write(model), ignore=["unused-ignore"])) == ["linear-rescaling:error"]


@pytest.mark.parametrize(
    "line", ["  Healthy:", "    Ill: 1 - exp(-r_ill * cycle)", "    Dead: 1 - exp(-r_die * cycle)"]
)
def test_a_finding_on_a_row_is_silenced_on_the_row_or_one_of_its_cells(line, write):
    model = COMPETING.replace(f"{line}\n", f"{line}  # markovlint: ignore[competing-risks] as published\n")
    assert labels(markovlint.check(write(model))) == ["linear-rescaling:error"]


@pytest.mark.parametrize(
    ("lint", "severity"), [("{}", "warning"), ("{warn_above: 3%}", "note"), ("{error_above: 2%}", "error")]
)
def test_a_file_sets_its_own_thresholds(lint, severity, write):
    assert labels(markovlint.check(write(f"{WARNING}lint: {lint}\n"))) == [f"linear-rescaling:{severity}"]


# matrix


def test_matrix_prints_a_table(cli, write):
    outcome = cli("matrix", write(ERROR))
    assert outcome.status == 0
    assert re.search(r"Alive\W+0\.80*\W+0\.20*\b", outcome.out)


def test_matrix_as_json_and_csv(cli, write):
    path = write(CLEAN)
    printed = json.loads(cli("matrix", path, "--format", "json").out)
    assert printed["states"] == ["Alive", "Dead"]
    assert printed["matrix"] == [pytest.approx([1 - YEARLY, YEARLY], abs=1e-15), [0, 1]]
    header, *rows = csv.reader(cli("matrix", path, "--format", "csv").out.splitlines())
    assert header[1:] == [row[0] for row in rows] == printed["states"]
    assert [[float(cell) for cell in row[1:]] for row in rows] == printed["matrix"]


@pytest.mark.parametrize(
    ("model", "options", "row"),
    [
        (ERROR, [], [0.8, 0.2]),
        (ERROR, ["--corrected"], [1 - YEARLY, YEARLY]),
        (NOTE, ["--corrected"], [0.995**0.2, 1 - 0.995**0.2]),
        (UNSAFE, ["--corrected"], [0.8, 0.1]),
        (UNSAFE, ["--corrected", "--unsafe-fixes"], [0.9, 0.1]),
        (ERROR + "strategies: {Usual: {}, New drug: {p: 0.3}}\n", [], [0.8, 0.2]),
        (ERROR + "strategies: {Usual: {}, New drug: {p: 0.3}}\n", ["--strategy", "New drug"], [0.9, 0.1]),
        (ERROR + "horizon: 10 years\n", ["--cycle", "3"], [0.8, 0.2]),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) and isinstance([*value, 0][0], str) else "",
)
def test_matrix_options(model, options, row, cli, write):
    path = write(model)
    assert json.loads(cli("matrix", path, "--format", "json", *options).out)["matrix"][0] == pytest.approx(row)
    assert path.read_text() == model


# explain, init, schema


def test_explain_lists_the_rules(cli):
    outcome = cli("explain")
    assert outcome.status == 0
    assert [rule for rule in RULES if rule not in outcome.out] == []


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_has_a_page(rule, cli):
    outcome = cli("explain", rule)
    assert outcome.status == 0
    assert rule in outcome.out
    assert "why" in markovlint.explain(rule).lower()


@pytest.mark.parametrize("arguments", [[], ["stroke.markov.yaml"]])
def test_init_writes_a_clean_model(arguments, cli, tmp_path):
    assert cli("init", *arguments).status == 0
    assert os.listdir(tmp_path) == (arguments or ["model.markov.yaml"])
    assert markovlint.check(tmp_path) == []


def test_init_does_not_overwrite(cli, write):
    path = write(ERROR)
    assert cli("init").status == 2
    assert path.read_text() == ERROR


def test_schema_prints_a_json_schema(cli):
    schema = json.loads(cli("schema").out)
    assert schema == markovlint.schema()
    jsonschema.validators.validator_for(schema).check_schema(schema)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.markov.yaml")), ids=lambda path: path.name)
def test_the_schema_accepts_the_examples_and_their_fixes(path):
    schema = markovlint.schema()
    validator = jsonschema.validators.validator_for(schema)(schema)
    for text in (path.read_text("utf-8"), markovlint.fix(path, unsafe_fixes=True, write=False).text):
        assert [error.message for error in validator.iter_errors(yaml.safe_load(text))] == []


@pytest.mark.parametrize(
    "model", [CLEAN + "cycel: 1 year\n", CLEAN.replace("cycle: 1 year\n", "")], ids=["extra", "missing"]
)
def test_the_schema_rejects_wrong_keys(model):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(model), markovlint.schema())


# The program as a whole


def test_version_and_help(cli):
    version, usage = cli("--version"), cli("--help")
    assert (version.status, usage.status) == (0, 0)
    assert version.out.split() == ["markovlint", markovlint.__version__]
    assert all(command in usage.out for command in ("check", "matrix", "explain", "init", "schema"))


def test_it_runs_as_a_module_on_a_terminal_without_unicode(write):
    path = write(COMPETING.replace("Healthy", "健康"))
    done = python("-m", "markovlint", "check", path, env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "error[competing-risks]" in done.stdout


def test_a_plain_check_does_not_import_scipy():
    program = (
        "import atexit, sys; from markovlint.__main__ import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    done = python("-c", program, "check", EXAMPLES)
    assert "error[competing-risks]" in done.stdout
    modules = set(done.stderr.split())
    assert "markovlint" in modules
    assert not modules & {"scipy", "matplotlib", "openpyxl", "jinja2", "networkx"}


def test_the_hooks_match_models_and_tables_and_show_their_output():
    hooks = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    assert {hook["id"]: hook["entry"] for hook in hooks} == {
        "markovlint": "markovlint check --skip-unused-tables --force-exclude",
        "markovlint-fix": "markovlint check --skip-unused-tables --force-exclude --fix",
    }
    models = ["a.markov.yaml", "b/c.markov.yml", "d.markov.json", "life.csv", "e.R", "f.Rmd", "g.qmd"]
    others = ["markov.yaml", "a.yaml", "a.markov.yaml.bak", "notes.md", "e.RData"]
    for hook in hooks:
        assert [name for name in models + others if re.search(hook["files"], name)] == models
        assert hook["verbose"]


@pytest.mark.parametrize("switches", [(), ("--skip-unused-tables", "--force-exclude"), ("--fix",)])
@pytest.mark.parametrize("text", [CLEAN, ERROR, "states: ["])
def test_a_check_is_the_same_with_and_without_the_parser(cli, write, text, switches):
    outcomes = [cli("check", *switches, *more, write(text)) for more in ((), ("--format", "text"))]
    assert outcomes[0] == outcomes[1]
