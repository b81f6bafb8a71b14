# Two queues in a row, each with room for c. The first server's work sometimes
# has a second phase, and it stops while the second queue is full. This is the
# benchmark of Hermanns, Meyer-Kayser and Siegle (1999), whose arrivals grow with
# c and keep the first queue nearly full.
#
#   dist second; plot                      the second queue's length
#   set c = 255; solve                     130,816 states
#   whatif second_service = 2              on the same states and the same ordering
kind: ctmc
description: Two queues in a row, where the second can block the first
parameters:
  c: 5
  arrival: 4 * c
  second_service: 4
variables:
  first: 0 .. c
  phase: 1 .. 2
  second: 0 .. c
transitions:
  - when: first < c
    rate: arrival
    then: first = first + 1
  - when: first > 0 and phase == 1
    rate: 0.2
    then: phase = 2
  - when: first > 0 and second < c
    rate: if(phase == 1, 1.8, 2)
    then: first = first - 1, second = second + 1, phase = 1
  - when: second > 0
    rate: second_service
    then: second = second - 1
measures:
  customers: first + second
  in_first: first
  in_second: second
  first_full: first == c
