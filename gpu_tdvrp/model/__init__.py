"""Instances, plans and schedules: data and its checks, with no input or output."""
