import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

import gsblab as gsb
from gsblab import datasets

FILE = b"Datum;Promet;\n14.10.2005;2.000.500;\n13.10.2005;1.000.250;\n"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    """Stand in for the download's host, on loopback. Tests set what it sends."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            is_down = self.server.requests <= self.server.outages
            self.send_response(503 if is_down else self.server.status)
            self.send_header("Content-Length", str(len(FILE)))
            self.end_headers()
            self.wfile.write(self.server.body)

    with HTTPServer(("127.0.0.1", 0), Handler) as host:
        host.requests, host.outages, host.status, host.body = 0, 0, 200, FILE
        monkeypatch.setattr("gsblab.data.download._PAUSES", (0, 0, 0))
        monkeypatch.setattr(datasets, "_URL", f"http://127.0.0.1:{host.server_port}/file.csv")
        monkeypatch.setattr(datasets, "_SHA256", hashlib.sha256(FILE).hexdigest())
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("GSBLAB_DATA", raising=False)
        monkeypatch.delenv("GSBLAB_OFFLINE")
        threading.Thread(target=host.serve_forever, args=(0.01,)).start()
        yield host
        host.shutdown()


def test_a_good_file_is_downloaded_once(server):
    assert list(datasets.belex15()) == list(datasets.belex15()) == [1_000_250, 2_000_500]
    assert server.requests == 1


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [
        (200, FILE.replace(b"5", b"6"), "hash was wrong"),
        (200, FILE[:20], "failed"),
        (404, FILE, "HTTPError"),
    ],
    ids=["wrong hash", "cut connection", "not found"],
)
def test_a_bad_download_leaves_nothing_and_says_what_to_do(server, cache, status, body, cause):
    server.status, server.body = status, body
    with pytest.raises(datasets.DataUnavailableError, match=f"{cause}.*GSBLAB_DATA"):
        datasets.belex15()
    assert not list(cache.iterdir())
    server.status, server.body = 200, FILE
    assert len(datasets.belex15()) == 2


def test_a_passing_failure_is_retried(server):
    server.outages = 2
    assert len(datasets.belex15()) == 2 and server.requests == 3


@pytest.mark.skipif(os.name != "posix", reason="file modes")
def test_a_class_can_read_the_downloaded_file(server, cache):
    for _ in ("downloaded", "left private by an earlier version"):
        datasets.belex15()
        (file,) = cache.iterdir()
        assert file.stat().st_mode & 0o777 == 0o644
        file.chmod(0o600)


def test_an_unreadable_shared_file_is_explained(server, tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "belex-arhiva-BELEX15.csv").write_bytes(FILE)
    monkeypatch.setenv("GSBLAB_DATA", str(tmp_path))
    monkeypatch.setattr("pathlib.Path.read_bytes", refuse)  # root could read any real file
    with pytest.raises(datasets.DataUnavailableError, match=r"Permission denied.*chmod"):
        datasets.belex15()


def test_the_well_log_is_whole_and_has_its_notice():
    assert len(log := datasets.well_log()) == 4050 and log.sum() == pytest.approx(
        470842970.5, abs=0.1
    )
    assert "Jeremias Knoblauch" in (files("gsblab.data") / "well_log.NOTICE").read_text("utf-8")


def test_offline_forbids_the_download(server, monkeypatch):
    monkeypatch.setenv("GSBLAB_OFFLINE", "1")
    with pytest.raises(datasets.DataUnavailableError, match=r"GSBLAB_OFFLINE.*GSBLAB_DATA"):
        datasets.belex15()
    assert server.requests == 0


def test_a_damaged_cache_is_replaced(server, cache):
    datasets.belex15()
    next(cache.iterdir()).write_bytes(FILE[:-9])
    assert len(datasets.belex15()) == 2


def test_the_users_folder_comes_first_and_is_never_changed(server, tmp_path, monkeypatch):
    monkeypatch.setenv("GSBLAB_DATA", str(tmp_path))
    own = tmp_path / "belex-arhiva-BELEX15.csv"
    own.write_bytes(FILE)
    assert len(datasets.belex15()) == 2
    own.write_bytes(b"another file")
    with pytest.raises(datasets.DataUnavailableError, match="hash differs"):
        datasets.belex15()
    assert (own.read_bytes(), server.requests) == (b"another file", 0)


@pytest.mark.parametrize("number", range(1, 7))
def test_printed_tables_are_labelled_and_whole(number):
    table = datasets.paper_table(number)
    assert table.columns.name == f"the paper's table {number}"
    assert table.iloc[:, :4].notna().all(axis=None)
    assert len(table) == (12 if number <= 4 else 4)


def test_table_5_omits_the_variance_from_c_and_table_6_does_not():
    five, six = datasets.paper_table(5)[1:], datasets.paper_table(6)
    without = chi2.ppf(five.b, 1)
    assert list(five.c[1:]) == pytest.approx(without[1:], rel=2e-4)
    assert five.c["g1"] / without[0] == pytest.approx(1.0028, abs=1e-4)  # as printed
    assert (five.c > 2 * five.sigma2 * without).all()
    assert list(six.c) == pytest.approx(list(six.sigma2 * chi2.ppf(six.b, 1)), rel=2e-3)


def test_zeros_and_gaps_are_explained_and_dropped_only_on_request():
    raw = pd.Series([5, 0, 7, np.nan, 0, 9.0], index=pd.date_range("2020-01-01", periods=6))
    with pytest.raises(ValueError, match=r"2 zero values \(at 2020-01-02, 2020-01-05\).*drop=True"):
        gsb.prepare(raw)
    assert list(gsb.prepare(raw, drop=True)) == list(np.log([5, 7, 9]))
    assert list(gsb.prepare(raw, "none", drop=True)) == [5, 0, 7, 0, 9]
    with (
        np.errstate(divide="ignore"),
        pytest.raises(ValueError, match=r"1 missing.*2 infinite.*prepare"),
    ):
        gsb.fit(np.log(raw))
