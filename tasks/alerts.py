from ramsflow.tasks.jobs import Job, Night


def jobs(night: Night) -> list[Job]:
    return []
