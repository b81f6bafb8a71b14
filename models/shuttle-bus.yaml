# One shuttle runs between a station and an airport. It leaves with whoever
# waits, up to its seats, and those who just miss it wait for the next trip.
# A trip counts as service until the bus is back, so waiting_time is the time
# at the stop. The numbers are illustrative.
#
#   solve waiting_time, waiting_time_p95
#   find batch_limit in 10 .. 60 where waiting_time_p95 <= 20 min
#   dist batch_size                          how full the bus is
kind: batch-queue
description: An airport shuttle with 16 seats
parameters:
  round_trip: 12 min
  boarding: 15 s        # for each passenger
arrival_rate: 50 /h
batch_limit: 16         # seats
service_time: round_trip + boarding * n
service: erlang(25)     # traffic: a trip's time varies by about 20%
