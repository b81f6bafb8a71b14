kind: heap
description: Three servos overload one processor; the slowest loop is lost, unless the scheduler is edf
heap_size: 100 kB
duration: 2 s
scheduler: rate-monotonic  # try edf
plants:
  servo1: &servo           # 1000 / (s^2 + s)
    numerator: [1000]
    denominator: [1, 1, 0]
    reference: {square: 1.5 /s, amplitude: 1}
  servo2: *servo
  servo3: *servo
tasks:
  pid1:
    period: 6 ms
    execution_time: 2 ms
    controls: servo1
    pid: &pid {k: 0.96, ti: 0.12 s, td: 0.049 s, beta: 0.5, n: 10}
  pid2:
    period: 5 ms
    execution_time: 2 ms
    controls: servo2
    pid: *pid
  pid3:
    period: 4 ms
    execution_time: 2 ms
    controls: servo3
    pid: *pid
