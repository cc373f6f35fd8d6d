"""Proofs about rules. Z3 rules a case out, or finds one that the exact evaluator then replays."""
