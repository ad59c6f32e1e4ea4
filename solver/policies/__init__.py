"""Policies say what to do next in any state: orders, decision trees and stages."""
