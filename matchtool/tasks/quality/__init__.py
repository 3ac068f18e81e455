"""How good a network is: findings, statistics and the slow columns."""
