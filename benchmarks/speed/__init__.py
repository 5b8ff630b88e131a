"""`make bench`: the speed targets, and Curvedesk beside what a competent user would write."""
