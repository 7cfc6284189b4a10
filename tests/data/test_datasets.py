import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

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
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(FILE)))
            self.end_headers()
            self.wfile.write(self.server.body)

    with HTTPServer(("127.0.0.1", 0), Handler) as host:
        host.requests, host.status, host.body = 0, 200, FILE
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
