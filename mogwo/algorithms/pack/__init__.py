"""PackGWO, our own grey wolf optimizer."""

from mogwo.algorithms.pack.algorithm import EDITION as EDITION
from mogwo.algorithms.pack.algorithm import PackGWO as PackGWO
