# Imagery that changes nothing: whatever beats chance here is a leak.
seed: 7
budget: quick
datasets:
  imagery: {source: simulated, subjects: 3, channels: 32, effect: 0}
