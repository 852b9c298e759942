"""Seeded histories of a desk where things go wrong, checked against a separate model.

| File | Job |
|---|---|
| `account_model`, `model` | What the rules say should happen. They import nothing of the product |
| `real_desk` | Does each thing at the real desk, through its loaders, services and jobs |
| `history` | Draws the events of one history, and plays them on both |
| `playback` | Moves the clock, makes the runs, and checks after each event |
| `invariants` | What must hold in every history |
| `test_histories` | Plays `SIMULATED_HISTORIES` of them, from `SIMULATED_FIRST_SEED` on |
| `test_broken_rules` | Shows that each invariant fails when a rule is broken |
"""
