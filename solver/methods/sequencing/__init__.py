"""The cheapest order of one level's tests, as a scheduling problem on numbered jobs.

In this package a job is a test or a preparation step. A weight stands for a scenario, and a job
finds that weight if its test is positive in the scenario. A job's needs are its prerequisites. A
job's density is the weight that it finds per unit of cost. A prefix is the start of an order.
"""
