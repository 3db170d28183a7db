import io

import numpy as np
import pytest
from grid.samples import MATPOWER, THREE_BUSES, assert_same, load_text
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.sparse import csc_array

from mogwo.grid import load_network, matfile
from mogwo.grid.matrices import to_matrices
from mogwo.support.errors import InputError


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("mat") / "case.mat"


@pytest.fixture(scope="module")
def network(path):
    extras = "mpc.bus_name = {'Süd'; ''; 'C'}; mpc.genfuel = {'coal'; 'ng'};"
    return load_text(path.parent, THREE_BUSES + extras)


@pytest.fixture(scope="module")
def case(network):
    case = to_matrices(network)
    return case | {key: np.array(case[key], dtype=object) for key in ("bus_name", "genfuel")}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("name", ["mpc", "my_grid", None])
def test_a_struct_or_loose_variables(path, network, case, name, compressed):
    savemat(path, {name: case, "other": 1j} if name else case, do_compression=compressed)
    assert_same(load_network(path), network)


def test_other_fields_do_no_harm(path, case):
    extras = {"A": csc_array(np.eye(2)), "order": {"state": "e", "list": [{"a": 1}], "none": {}}}
    savemat(path, {"mpc": case | extras})
    assert load_network(path).notices == ("User constraints (A) are ignored.",)


def test_a_file_saved_by_matlab_is_opened():
    with pytest.raises(InputError, match="It has no baseMVA"):  # it holds a solution only
        load_network(MATPOWER / "lib" / "t" / "soln9_pf.mat")


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + bytes(512), "v7.3 .*'-v7'"),
        (b"# Created by Octave 9\n# name: mpc\n", "not a binary MAT-file.*'-v7'"),
        (b"", "not a binary MAT-file"),
    ],
    ids=["hdf5", "octave", "empty"],
)
def test_other_formats_are_named(path, data, reason):
    path.write_bytes(data)
    with pytest.raises(InputError, match=reason):
        load_network(path)


def test_unpacked_size_is_limited(path, monkeypatch):
    monkeypatch.setattr(matfile, "LARGEST_FILE_BYTES", 1_000_000)
    savemat(path, {"a": np.zeros(70_000), "b": np.zeros(70_000)}, do_compression=True)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        load_network(path)


def test_nesting_is_limited(path):
    nested = {"a": 1}
    for _ in range(40):
        nested = {"a": nested}
    savemat(path, nested)
    with pytest.raises(InputError, match="deeper than the limit of 32"):
        load_network(path)


@settings(derandomize=True, deadline=5000, max_examples=300)
@given(st.data())
def test_mangled_files_give_a_network_or_a_refusal(path, case, data):
    savemat(file := io.BytesIO(), {"mpc": case})
    content = bytearray(file.getvalue())
    places = st.sampled_from(range(128, len(content)))
    for place, byte in data.draw(st.lists(st.tuples(places, st.integers(0, 255)), max_size=3)):
        content[place] = byte
    path.write_bytes(content[: data.draw(st.none() | places)])
    try:
        network = load_network(path)
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert len(network.buses) == 3
