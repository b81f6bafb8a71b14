kind: heap
description: Two servos whose controllers allocate; the collector's period trades memory against control
# The sizes, times and costs are illustrative.
heap_size: 40 kB
duration: 4 s
scheduler: fixed
parameters:
  sample_size: 200 B
  history: 16              # samples that each controller keeps
collector:
  work: 40 + live_count + dead_count / 4
  increment: 150 us
  period: 100 ms
  priority: 1              # it stops both controllers while it runs
plants:
  servo1: &servo           # 1000 / (s^2 + s)
    numerator: [1000]
    denominator: [1, 1, 0]
    reference: {square: 1.37 /s, amplitude: 1}   # out of step with any round period
  servo2: *servo
tasks:
  pid1:
    period: 6 ms
    execution_time: 1.5 ms
    priority: 3
    controls: servo1
    pid: &pid {k: 0.96, ti: 0.12 s, td: 0.049 s, beta: 1, n: 10}
    init: &init |
      data.ring, data.place = allocate(4 * history, history), 0
      push_root(data.ring)
    job: &job |
      data.place = data.place % history + 1
      ptr_assign(data.ring, data.place, allocate(sample_size, 0))
  pid2:
    period: 5 ms
    execution_time: 1.5 ms
    priority: 2
    controls: servo2
    pid: *pid
    init: *init
    job: *job
