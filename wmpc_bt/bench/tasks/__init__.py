"""The task benchmark: seeded scenes, trees and judges. docs/task_benchmark.md describes it."""
