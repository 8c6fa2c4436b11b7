"""Calendars, schedules, ratings and bond arithmetic."""
