import numba

from mogwo.support.progress import Progress


def test_compiling_is_told_once_and_only_of_our_own_kernels(capsys, monkeypatch):
    monkeypatch.setattr(Progress, "_has_told_of_compiling", False)

    def told_of(module):
        def kernel():
            return 1

        kernel.__module__ = module
        with Progress(True):
            numba.njit(kernel)()
        return "Compiling" in capsys.readouterr().err

    modules = "pandapower.pf", "mogwo.powerflow", "mogwo.powerflow"
    assert list(map(told_of, modules)) == [False, True, False]
