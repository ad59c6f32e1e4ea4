"""Stages: tests that run at the same time, to meet a deadline.

In this package a job is a test or a preparation step. A staging is a list of stages, and a stage
takes as long as its longest job. `benches` is the most jobs in one stage. A weight stands for a
scenario, and a job finds that weight if its test is positive in the scenario.
"""
