from ramsflow.tasks.jobs import Tables
from ramsflow.tasks.study import Study


def rows(study: Study) -> Tables:
    return {}
