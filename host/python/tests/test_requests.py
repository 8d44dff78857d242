import json
import pickle
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import KANBAN, MODELS, ROOT, THROUGHPUT

import kronet
from kronet._wire import kronet_pb2 as pb


def test_analyze_agrees_with_the_command_line() -> None:
    printed = subprocess.check_output(["kronet", "analyze", KANBAN, "-c", "N=1", "-q", THROUGHPUT, "--json"])
    analysis = kronet.analyze(str(KANBAN), [THROUGHPUT], constants={"N": 1})
    assert analysis.results[0].value == pytest.approx(json.loads(printed)["results"][0]["value"])
    assert analysis.tangible == 160
    assert b"_pb2" not in pickle.dumps(analysis)


def test_values_have_python_types(client: kronet.Client) -> None:
    queries = [THROUGHPUT, "E [ F #Machine1>0 ]", "count(true)"]
    number, truth, count = client.analyze(KANBAN.read_bytes(), queries, constants={"N": 1}, certify=True).results
    assert number.lower <= number.value <= number.upper
    assert truth.value is True and truth.witness == ("enter",) and truth.lower is None
    assert type(count.value) is int and count.value == 160


def test_sweep() -> None:
    seen: list[kronet.Row] = []
    rows = kronet.study(KANBAN, THROUGHPUT, sweeps={"N": range(1, 3)}, on_row=seen.append).rows
    assert [(row.constants, row.analysis.tangible) for row in rows] == [({"N": 1}, 160), ({"N": 2}, 4600)]
    assert tuple(seen) == rows


QUEUE = ROOT / "host" / "testdata" / "queue.pnml"


def test_a_list_of_values_is_a_sweep(client: kronet.Client) -> None:
    rows = client.study(QUEUE, "S=? [ #Jobs=0 ]", constants={"K": [1, 3]}).rows
    assert [row.constants for row in rows] == [{"K": 1}, {"K": 3}]
    assert [row.analysis.results[0].value for row in rows] == pytest.approx([2 / 3, 8 / 15])
    with pytest.raises(TypeError, match="study"):
        client.analyze(QUEUE, constants={"K": [1, 3]})


def test_property_files(client: kronet.Client, tmp_path: Path) -> None:
    file = tmp_path / "queue.props"
    file.write_text('const int n;\n"level": S=? [ #Jobs = n ];\n', encoding="utf-16")
    results = client.analyze(QUEUE, "count(true)", properties=[file, b'"rest": 1 - "level"'], constants={"n": 0}).results
    assert [r.name for r in results] == ["", "level", "rest"]
    assert [r.value for r in results] == pytest.approx([3, 4 / 7, 3 / 7])
    rows = client.study(QUEUE, properties=file, sweeps={"n": [1, 2]}).rows
    assert [row.analysis.results[0].value for row in rows] == pytest.approx([2 / 7, 1 / 7])
    with pytest.raises(kronet.InputError, match="has no value") as failed:
        client.analyze(QUEUE, properties=file)
    at = failed.value.diagnostic
    assert (at.file, at.line, at.column) == (str(file), 2, 24)


def test_sensitivity(client: kronet.Client) -> None:
    (result,) = client.analyze(QUEUE, "R{w*w*#Jobs}=? [ S ]", constants={"w": 3.0}, sensitivity="all").results
    assert result.derivatives == (kronet.Derivative("w", pytest.approx(24 / 7), pytest.approx(2)),)


def test_states_agree_with_the_distribution(client: kronet.Client) -> None:
    (row,) = client.study(KANBAN, constants={"N": 1}, times=[2.5], states=True, distribution=True).rows
    column = row.states.places.index("Machine1")
    busy = sum(p for m, p in zip(row.states.markings, row.states.probabilities, strict=True) if m[column] == 1)
    assert [r.value for r in row.analysis.results if (r.name, r.tokens) == ("Machine1", 1)] == [pytest.approx(busy)]
    assert row.time == 2.5


def test_count_and_inspect() -> None:
    assert kronet.count(MODELS / "kanban2.net").tangible == 4600
    assert kronet.inspect(KANBAN).constants == {"N": 3}


def test_a_converted_net_is_read_with_its_def(client: kronet.Client, tmp_path: Path) -> None:
    net, definitions = kronet.convert(KANBAN, "greatspn", constants={"N": 1}).files
    (tmp_path / "m.net").write_bytes(net.data)
    (tmp_path / "m.DEF").write_bytes(definitions.data)
    assert kronet.Model.read(tmp_path / "m.net").companion == definitions.data
    assert client.count(tmp_path / "m.net").tangible == 160


def test_chains_arrive_whole(client: kronet.Client) -> None:
    (market,) = (f.name for f in client.capabilities().formats if ".mtx" in f.extensions)
    data = client.convert(KANBAN, market).files[0].data
    header, *entries = (line for line in data.splitlines() if not line.startswith(b"%"))
    assert header.split() == [b"58400", b"58400", b"%d" % len(entries)]


def test_a_loaded_model_serves_threads_and_survives_eviction(client: kronet.Client) -> None:
    with client.load(KANBAN) as model, ThreadPoolExecutor(2) as pool:
        assert model.summary.places == 16
        client._transport.unary("Unload", pb.UnloadRequest(handle=model._handle), None)
        assert list(pool.map(lambda n: client.count(model, constants={"N": n}).tangible, [1, 2])) == [160, 4600]
    with pytest.raises(kronet.InputError, match="unloaded"):
        client.count(model)


def test_failures_carry_their_diagnostic(client: kronet.Client) -> None:
    with pytest.raises(kronet.InputError, match="Nowhere") as caught:
        client.analyze(KANBAN, "S=? [ #Nowhere>0 ]")
    assert (caught.value.kind, caught.value.diagnostic.column) == ("bad_query", 7)
    assert pickle.loads(pickle.dumps(caught.value)).diagnostic == caught.value.diagnostic
    with pytest.raises(kronet.AnalysisError) as unfinished:
        client.analyze(KANBAN, constants={"N": 7}, threads=1, timeout=0.05)
    assert unfinished.value.kind == "time_limit"
    with pytest.raises(kronet.AnalysisError) as overflow:
        client.count(ROOT / "host/testdata/overflow.pnml")
    assert overflow.value.kind == "token_limit"
    with pytest.raises(TypeError, match="'constant'"):
        client.analyze(KANBAN, constant={"N": 1})


def test_fields_and_events_of_a_later_protocol_are_ignored(
    client: kronet.Client, monkeypatch: pytest.MonkeyPatch
) -> None:
    field_1000 = b"\xc2\x3e\x01x"

    class LaterResponse:
        @staticmethod
        def FromString(data: bytes, parse: object = pb.CountResponse.FromString) -> object:
            return parse(field_1000 if parse(data).HasField("progress") else data + field_1000)

    monkeypatch.setattr(pb, "CountResponse", LaterResponse)
    assert client.count(KANBAN).tangible == 58400


def test_a_timeout_is_a_time_limit_whichever_side_notices_first(client: kronet.Client) -> None:
    for attempt in range(40):
        with pytest.raises(kronet.AnalysisError) as unfinished:
            client.analyze(KANBAN, constants={"N": 7}, threads=1, timeout=0.02 + attempt / 3000)
        assert unfinished.value.kind == "time_limit"
    with pytest.raises(kronet.AnalysisError) as overflow:
        client.count(ROOT / "host/testdata/overflow.pnml")
    assert overflow.value.kind == "token_limit"
