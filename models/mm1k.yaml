# The first queue of every course: random arrivals, one server, and room for K
# customers, counting the one in service. An arrival that finds it full is lost.
#
#   plot                                   the states and their rates
#   dist n; plot                           a geometric law, cut off at the room
#   sweep arrival = 1 .. 6; plot           what happens around a load of one
#   find room in 1 .. 50 where full < 0.1% the room that loses one in a thousand
#   passage full                           the time until it first fills up
kind: ctmc
description: M/M/1/K, one server and limited room
parameters:
  arrival: 3            # λ, customers in a unit of time
  service: 4            # μ
  room: 10              # K
variables:
  n: 0 .. room          # customers present; it starts at the lowest value
transitions:
  - when: n < room
    rate: arrival
    then: n = n + 1
  - when: n > 0
    rate: service
    then: n = n - 1
measures:               # a long-run mean, or the probability of a condition
  in_system: n
  in_queue: max(n - 1, 0)
  utilisation: n > 0
  full: n == room       # also the share of arrivals that is lost
  throughput: service * min(n, 1)
  response_time: in_system / throughput     # Little's law, on the means above
  waiting_time: in_queue / throughput
