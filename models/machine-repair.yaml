# Machines fail at random and wait for a repairer. The more are down, the fewer
# are left to fail, so this queue cannot be overloaded. The values are illustrative.
#
#   whatif repairers += 1                  a second repairer
#   whatif time_to_repair /= 2             or a faster one
#   solve working at 8 h                   the end of the first shift
#   passage broken >= 3; plot              the time until half are down
kind: ctmc
description: Machines that fail and share a few repairers
parameters:
  machines: 6
  repairers: 1
  time_to_failure: 40 h     # the mean, for one working machine
  time_to_repair: 4 h
variables:
  broken: 0 .. machines
  busy: 0 .. repairers      # it follows from `broken`, so it adds no states
transitions:
  - when: broken < machines
    rate: (machines - broken) / time_to_failure
    then: broken = broken + 1, busy = min(broken + 1, repairers)
  - when: broken > 0
    rate: busy / time_to_repair
    then: broken = broken - 1, busy = min(broken - 1, repairers)
measures:
  working: machines - broken
  availability: 1 - broken / machines
  all_down: broken == machines
  utilisation: busy / repairers
  repair_rate: busy / time_to_repair
  downtime: (machines - working) / repair_rate      # of one failure, by Little's law
