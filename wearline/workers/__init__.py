"""Running jobs, in local processes or under Celery. The database holds the truth in both.

Also delivering the webhook.
"""
