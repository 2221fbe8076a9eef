"""Reviewers' comments on projects, for the panel and for the applicant."""
