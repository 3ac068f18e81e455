"""Background work with no threads: the test says which job runs next, and when its result arrives."""

from concurrent.futures import Executor

from PySide6.QtCore import QCoreApplication

from matchtool.models.jobs import Jobs


class HandPool(Executor):
    def __init__(self):
        self.waiting = []

    def submit(self, work, job):
        self.waiting.append((work, job))

    def run(self, index):
        work, job = self.waiting.pop(index)
        work(job)

    def shutdown(self):
        while self.waiting:
            self.run(0)


class HandJobs(Jobs):
    def __init__(self):
        self.pool = HandPool()
        super().__init__(self.pool)
        self.pause = 0

    @property
    def ready(self):
        """The jobs that a thread would be working on."""
        return [job for _, job in self.pool.waiting]

    def work_on(self, key):
        self.pool.run([job.key for job in self.ready].index(key))

    def deliver(self):
        QCoreApplication.sendPostedEvents(self)

    def finish(self, holding=None):
        """Run all that there is, except the jobs under one key."""
        self.deliver()
        while keys := [job.key for job in self.ready if job.key != holding]:
            self.work_on(keys[0])
            self.deliver()
