"""The bodies that the files of each release were made from. Every number is exact in binary."""

import numpy as np

_i = np.arange(48)
ID = 2**40 + 7 * _i[::-1]
TYPE = np.where(_i < 32, 1, 4)
MASS = (1 + _i % 5) / 128
POSITION = (np.outer(_i + 1, [37, 59, 83]) ** 2 % [251, 241, 239] - 120) / 128
VELOCITY = (np.outer(_i + 3, [29, 43, 71]) ** 2 % [233, 229, 227] - 114) / 256
SOFTENING = (2 + _i % 3) / 32
