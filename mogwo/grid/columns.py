"""The columns of MATPOWER's matrices, by its own names and in its order."""

# ruff: noqa: SIM905

BUS = "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN".split()
GEN = (
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN "
    "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF"
).split()
BRANCH = "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX".split()
DCLINE = (
    "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
).split()

COLUMNS = {"bus": BUS, "gen": GEN, "branch": BRANCH, "dcline": DCLINE}
FEWEST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}  # as in version 1 of the format

# What a solved case has after these.
RESULT_COLUMNS = {
    "bus": "LAM_P LAM_Q MU_VMAX MU_VMIN".split(),
    "gen": "MU_PMAX MU_PMIN MU_QMAX MU_QMIN".split(),
    "branch": "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX".split(),
    "dcline": "MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT".split(),
}

FULL_TURN_DEG = 360  # as a limit on an angle, it means none
NO_LIMIT = 99999.0  # MW or MVAr. Inf would give NaN where PYPOWER shares Q among units.
