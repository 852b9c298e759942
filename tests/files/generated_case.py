"""A generated MATPOWER case of three buses."""

CASE = """function mpc = generated
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0   0 0 0 1 1 0 10;
  2 1 250 0 0 0 1 1 0 10;  % it's a load; see [1]
  3 2 500 0 0 0 1 1 0 10;
];
mpc.gen = [1 0 0 0 0 1 100 1; 3 0 0 0 0 1 100 1];
mpc.branch = [
  1 2 0 0.1 0 900 0 0 0 0 1;
  1 3 0 0.1 0 900 0 0 0 0 1;
  2 3 0 0.1 0 900 0 0 0 30 1;
];
mpc.bus_name = {'50% ]'; 'b'; 'c'};
"""
AS_DISTRIBUTION_CASES_END = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV, ZONE, VMAX, VMIN, LAM_P, LAM_Q, MU_VMAX, MU_VMIN] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3; power = mpc.baseMVA * 1e6 / 2;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / power);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""
