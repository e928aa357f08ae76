"""Tests and positives, from dashboards as they are published."""
